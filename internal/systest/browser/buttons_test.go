//go:build linux && browser

package browser

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"
)

func sandbox(t *testing.T) *client {
	t.Helper()
	address, _ := serve(t, "sandbox")
	c := newClient(t, address)
	c.awaits("Alarmbereit")
	return c
}

// download expects a file whose name ends as given.
func (c *client) download(method, path string, form url.Values, ending string) string {
	c.Helper()
	r, body := c.send(method, path, form)
	if as := strings.TrimSuffix(r.Header.Get("Content-Disposition"), `"`); !strings.HasPrefix(as, "attachment") || !strings.HasSuffix(as, ending) {
		c.Fatalf("%s comes as %q:\n%s", path, as, body)
	}
	return body
}

func TestTheButtonsForClockFilesAndReceiver(t *testing.T) {
	t.Parallel()
	c := sandbox(t)
	later := time.Now().AddDate(0, 0, 2)
	c.post("/do/clock", "back=/tools&time="+later.Format("2006-01-02T15:04"), later.Format("02.01.2006"))
	c.post("/do/clock", "back=/tools&time=", "Geben Sie Datum und Uhrzeit an")
	c.post("/do/clock", "back=/tools", "stimmt mit dem Laptop")

	if file := c.download(http.MethodGet, "/config/sirene.toml", nil, "sirene.toml"); !strings.Contains(file, "line = 17") {
		t.Errorf("the configuration:\n%s", file)
	}
	if file := c.download(http.MethodPost, "/record", url.Values{"technician": {"Huber"}, "save": {"1"}}, ".html"); !strings.Contains(file, "Huber") {
		t.Errorf("the record:\n%s", file)
	}
	export := c.download(http.MethodGet, "/journal/export?format=json&kind=&from=&to=&text=", nil, ".jsonl")
	for line := range strings.SplitSeq(strings.TrimSpace(export), "\n") {
		var record struct{ Event string }
		if err := json.Unmarshal([]byte(line), &record); err != nil || record.Event == "" {
			t.Errorf("%v in the export's line %q", err, line)
		}
	}

	c.post("/world", "move=receiver", "Empfänger stecken")
	c.awaits("Was tun:")
	c.post("/world", "move=page&program=feuer", "Empfänger ist abgezogen")
	c.post("/world", "move=receiver", "Empfänger ziehen")
	c.awaits("Alarmbereit")
}

func TestKeysAreReplacedOnlyAllTogetherAndKnowingly(t *testing.T) {
	t.Parallel()
	c := sandbox(t)
	form := hidden("for", c.get("/setup/addresses"))
	key := func(function string) string {
		return "&ric.0." + function + ".secret=" + secretKey[:63] + function
	}
	c.post("/setup/addresses", form+key("A"), "nur alle zusammen")
	c.post("/setup/addresses", form+key("B")+key("C")+key("D"), "GPIO 17")
	review := c.post("/setup/wiring", form, "Sperrwort")
	c.post("/setup/send", hidden("seen", review), "Nicht übertragen")
	c.post("/setup/send", hidden("seen", review)+"&replace_keys=on", "ist übertragen")
}
