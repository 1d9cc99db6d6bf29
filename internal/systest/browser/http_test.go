//go:build linux && browser

package browser

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
)

// client uses the page with no script and no browser.
type client struct {
	*testing.T
	http.Client
	base string
}

func newClient(t *testing.T, address string) *client {
	jar, _ := cookiejar.New(nil)
	base, token, _ := strings.Cut(address, "/?")
	c := &client{t, http.Client{Jar: jar}, base}
	c.get("/?" + token)
	return c
}

func (c *client) send(method, path string, form url.Values, headers ...string) (*http.Response, string) {
	c.Helper()
	request, err := http.NewRequest(method, c.base+path, strings.NewReader(form.Encode()))
	harness.Check(c.T, err)
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	response, err := c.Do(request)
	harness.Check(c.T, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	harness.Check(c.T, err)
	return response, string(body)
}

func (c *client) get(path string) string {
	c.Helper()
	_, body := c.send(http.MethodGet, path, nil)
	return body
}

func (c *client) awaits(text string) {
	c.Helper()
	if harness.Until(text, func() bool { return strings.Contains(c.get("/"), text) }) != nil {
		c.Fatalf("no %q in\n%s", text, c.get("/"))
	}
}

// post sends a form, given as a query, and expects a text on the screen that follows.
func (c *client) post(path, form, want string) string {
	c.Helper()
	values, err := url.ParseQuery(form)
	harness.Check(c.T, err)
	_, body := c.send(http.MethodPost, path, values)
	if !strings.Contains(body, want) {
		c.Fatalf("%s: no %q in\n%s", path, want, body)
	}
	return body
}

func hidden(name, page string) string {
	return name + "=" + regexp.MustCompile(`name="` + name + `" value="(\w*)"`).FindStringSubmatch(page)[1]
}

func TestOnlyThePagesOwnBrowserIsAdmitted(t *testing.T) {
	t.Parallel()
	address, sirene := serve(t, "sandbox")
	own, stranger := newClient(t, address), &client{T: t}
	stranger.base = own.base
	_, token, _ := strings.Cut(address, "?")
	for _, path := range []string{"/", "/static/live.js", "/config/sirene.toml", "/stop", "/world", "/do/test", "/nowhere"} {
		for _, method := range []string{http.MethodGet, http.MethodPost} {
			refused := func(want int, c *client, query string, headers ...string) {
				if r, _ := c.send(method, path+query, nil, headers...); r.StatusCode != want {
					t.Errorf("%s %s%s with %q: %s", method, path, query, headers, r.Status)
				}
			}
			refused(http.StatusUnauthorized, stranger, "")
			refused(http.StatusUnauthorized, stranger, "?token=wrong")
			refused(http.StatusForbidden, own, "?"+token, "Host", "example.org")
			refused(http.StatusForbidden, own, "?"+token, "Origin", "http://127.0.0.1:1")
			refused(http.StatusForbidden, own, "", "Origin", "null")
			refused(http.StatusForbidden, own, "", "Sec-Fetch-Site", "same-site")
		}
	}
	own.awaits("Alarmbereit")
	r, body := own.send(http.MethodGet, "/", nil, "Accept-Language", "en-GB,de;q=0.5")
	if policy := r.Header.Get("Content-Security-Policy"); !strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || !strings.Contains(body, "Ready for an alarm") {
		t.Errorf("%s\n%s", policy, body)
	}
	own.post("/stop", "back=//example.org/", "Gestoppt")

	sirene.Signal(syscall.SIGINT)
	if state, err := sirene.Wait(); err != nil || !state.Success() {
		t.Errorf("after Ctrl-C: %v, %v", state, err)
	}
	refused := exec.Command(harness.Binary(), "sandbox", "--no-browser", "--listen", "0.0.0.0:0")
	if said, _ := refused.CombinedOutput(); refused.ProcessState.ExitCode() != 2 || !strings.Contains(string(said), "no loopback address") {
		t.Errorf("%v: %s", refused.ProcessState, said)
	}
}

// SIRENE_CABINET may name another release's binary to be the cabinet.
func TestThePageServesADaemonOverASerialCable(t *testing.T) {
	t.Parallel()
	const siren = 17
	cabinet := harness.New(t, harness.Site{Inputs: map[int]bool{22: true}, Config: `name = "Dorf" # bleibt
[board]
driver = "rig"
port = "pins"
[output.siren]
line = 17
[input.door]
line = 22
settle = "20ms"
[siren]
pause = "10ms"
[service]
port = "service"
`})
	unplug, err := wire.Cable(cabinet.Path("service"), cabinet.Path("laptop"), func(data []byte) []byte { return data })
	cabinet.Check(err)
	t.Cleanup(unplug)
	daemon := cabinet.DaemonCommand()
	if other := os.Getenv("SIRENE_CABINET"); other != "" {
		daemon.Path = other
	}
	cabinet.Launch(daemon)
	address, _ := serve(t, "ui", "--port", cabinet.Path("missing"))
	c := newClient(t, address)
	c.awaits("Diesen Anschluss gibt es nicht")
	c.post("/port", "baud=115200&port="+url.QueryEscape(cabinet.Path("laptop")), "")
	c.awaits("Passwort vergeben")
	c.post("/login", "password=kurz&again=kurz", "6 bis 128 Zeichen")
	c.post("/login", "password=geheim-112&again=geheim-112", "Alarmbereit")

	wiring := c.post("/setup/addresses", hidden("for", c.get("/setup/addresses"))+"&name=Neudorf", "GPIO 17")
	review := c.post("/setup/wiring", hidden("for", wiring)+"&pin.arm=25&pin.door.invert=1&pin.siren.invert=1", "SCHALTET ER EIN")
	c.post("/setup/send", "seen=other", "inzwischen geändert")
	c.post("/setup/send", hidden("seen", review), "Ist alles still")
	if page := c.post("/do/keep", "", "Die neue Konfiguration bleibt"); strings.Contains(page, "Ist alles still") {
		t.Error("the question is still asked")
	}
	cabinet.Has(cabinet.ReadFile("sirene.toml"), `name = "Neudorf" # bleibt`, "settle = \"20ms\"\ninvert = true")
	c.post("/do/restore", "confirmed=1", "Ist alles still")
	c.post("/do/keep", "", "<b>Dorf</b>")

	c.post("/do/test", "argument=entwarnung", "jetzt auslösen?")
	c.awaits("Alarmbereit")
	asked := time.Now()
	c.post("/do/test", "argument=entwarnung&confirmed=1", "Entwarnung läuft")
	cabinet.Switched(asked, siren, true)
	c.post("/do/test", "argument=probe&confirmed=1", "Nicht ausgelöst")
	c.post("/stop", "", "Gestoppt")
	cabinet.JournalHas("cut_short", "entwarnung")

	for order, done := range map[string]string{"selftest": "bestanden", "clear-mark": "Zeitmarken sind gelöscht", "unlock": "nicht gesperrt"} {
		c.post("/do/"+order, "confirmed=1", done)
	}
	c.post("/record", "technician=Huber", "Huber")
	c.post("/password", "password=anders-112&again=anders-112", "Passwort ist geändert")
	c.post("/logout", "", "")
	c.awaits("Passwort des Steuergeräts")
	c.post("/login", "password=geheim-112", "Das Passwort ist falsch")
	cabinet.Eventually("the new password to be taken", func() bool { // the wrong one has begun a wait
		_, page := c.send(http.MethodPost, "/login", url.Values{"password": {"anders-112"}})
		return strings.Contains(page, "<b>Dorf</b>")
	})
}
