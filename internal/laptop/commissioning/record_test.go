package commissioning

import (
	"context"
	"flag"
	"fmt"
	"html"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/sim/sandbox"
	"github.com/sirene/sirene/internal/summary"
)

var keep = flag.String("keep", "", "a folder to save the records in, for looking at them")

type visit struct {
	*testing.T
	*sandbox.Sandbox
	client *service.Client
}

func (v visit) must(err error) {
	v.Helper()
	if err != nil {
		v.Fatal(err)
	}
}

func (v visit) do(command, argument string) service.Response {
	v.Helper()
	r, err := v.client.Do(v.Context(), service.Request{Command: command, Argument: argument, Confirmed: true})
	v.must(err)
	return r
}

func (v visit) put(file, keys []byte) {
	v.Helper()
	_, err := v.client.Do(v.Context(), service.Request{Command: "stage", Config: file, Keys: keys})
	v.must(err)
	v.do("apply", "")
}

// recordOnce fetches records until one is as wanted.
func (v visit) recordOnce(wanted func(Record) bool) Record {
	v.Helper()
	ctx, cancel := context.WithTimeout(v.Context(), 20*time.Second)
	defer cancel()
	for last := (Record{}); ; time.Sleep(50 * time.Millisecond) {
		r, err := Fetch(ctx, v.client)
		if err != nil {
			v.Fatalf("%v; the last findings were %q", err, last.Findings())
		}
		if last = r; wanted(r) {
			return r
		}
	}
}

// reads returns the words of the page, which must hold each of wants.
func (v visit) reads(r Record, name, language string, wants ...string) string {
	v.Helper()
	var page strings.Builder
	r.Language = language
	v.must(r.Write(&page))
	if *keep != "" {
		v.must(os.WriteFile(filepath.Join(*keep, name+"-"+language+".html"), []byte(page.String()), 0o600))
	}
	if strings.Contains(page.String(), "<script") || strings.Count(page.String(), "</style>") != 1 || strings.Contains(page.String(), "[[") {
		v.Errorf("text has become markup, or a message is missing:\n%s", &page)
	}
	words := html.UnescapeString(regexp.MustCompile(`(?s)<style>.*</style>|<[^>]*>`).ReplaceAllString(page.String(), " "))
	for _, want := range wants {
		if !strings.Contains(words, want) {
			v.Errorf("%s: no %q in\n%s", name, want, words)
		}
	}
	return words
}

func has(event record.Event) func(Record) bool {
	return func(r Record) bool {
		return slices.ContainsFunc(r.Tests, func(t record.Record) bool { return t.Event == event })
	}
}

func TestTheRecordOfAVisit(t *testing.T) {
	box, err := sandbox.Start(sandbox.Options{})
	v := visit{T: t, Sandbox: box}
	v.must(err)
	defer func() { v.must(box.Close()) }()
	v.client, err = box.Dial(t.Context(), sandbox.Port, sandbox.Baud)
	v.must(err)
	defer v.client.Close()
	v.must(v.client.Login(t.Context(), sandbox.Password))
	file := strings.Replace(string(v.do("get", "").Config), `19999 = "feuer"`, "19999 = \"feuer\"\n60000 = \"selftest\"", 1)
	v.put([]byte(file), nil)

	v.must(v.Callout(1111111, 60000))
	v.recordOnce(has(record.SelfTest))
	v.do("dry-run", "5m")
	v.must(v.Callout(1111111, 19999))
	v.recordOnce(has(record.NotFired))
	v.do("on", "")
	silent := v.recordOnce(func(r Record) bool { return len(r.Findings()) == 1 })
	words := v.reads(silent, "silent", "de", "1 offener Punkt", "noch nicht ausgelöst", "stiller Selbsttest bestanden", "stille Probe: Alarm erkannt")
	if wrong := regexp.MustCompile(`UTC +nicht ausgelöst|passed|dry run|callout|service port|applied`).FindString(words); wrong != "" {
		t.Errorf("%q in\n%s", wrong, words)
	}

	v.do("test", "probe")
	v.recordOnce(has(record.Fired))
	v.do("stop", "")
	good := v.recordOnce(func(r Record) bool { return r.Findings() == nil })
	good.Technician, good.Checks = "E. Muster", []Check{{"Türkontakt", good.Written}}
	v.reads(good, "good", "de", "Keine offenen Punkte", "Errichter: E. Muster")
	v.reads(good, "good", "en", "No open points")

	// The same file with other keys is another configuration, which the test above says nothing of.
	var keys string
	for _, function := range "ABCD" {
		keys += fmt.Sprintf("[[key]]\nric = 123450\nfunction = \"%c\"\nkey = \"%063x%[1]c\"\n", function, 4711)
	}
	v.put([]byte(file), []byte(keys))
	v.SetDoor(true)
	v.SetMains(false)
	v.do("off", "2h")
	bad := v.recordOnce(func(r Record) bool { return len(r.Status.Faults) == 2 })
	if bad.Status.Checksum != good.Status.Checksum || bad.Status.KeysChecksum == good.Status.KeysChecksum {
		t.Errorf("the checksums were %+v and are %+v", good.Status, bad.Status)
	}
	bad.Checks = []Check{{What: "Handtaster"}}
	v.reads(bad, "bad", "de", "5 offene Punkte", "ist ABGESCHALTET", "Tür offen", "Netzausfall", "noch nicht ausgelöst", "Nicht geprüft: Handtaster", "Mit einer früheren Konfiguration")
	v.reads(bad, "bad", "en", "5 open points", "is SWITCHED OFF", "the door is open", "the mains have failed", bad.Status.KeysChecksum)

	const hostile = `"}</style><script>alert(1)</script>`
	bad.Summary.Name, bad.Technician, bad.Checks[0].What = hostile, hostile, hostile
	v.reads(bad, "hostile", "de", hostile)
}

func TestWhichEntriesAreOfThePresentConfiguration(t *testing.T) {
	for want, causes := range map[uint64][]string{
		0: nil,
		1: {"sirene 1.0, configuration aa", "not applied: port x does not exist", "sirene 1.1, configuration aa"},
		2: {"sirene 1.0, configuration bb", "sirene 1.0, configuration aa"}, // edited on the board
		3: {"applied aa in place of bb", "applied cc in place of aa", "stop was ordered, so it is rolled back to aa"},
		5: {"applied aa in place of bb", "confirmed", "confirmed", "applied cc in place of aa", "stop was ordered, so aa is back"}, // as the first release wrote it
		4: {"applied aa in place of bb", "confirmed", "confirmed", "applied aa in place of aa, with new keys", "applied aa in place of aa"},
	} {
		var changes []record.Record
		for i, cause := range causes {
			changes = append(changes, record.Record{Seq: uint64(i + 1), Cause: cause})
		}
		if got := inForceSince(changes, "aa11"); got != want {
			t.Errorf("%q: since %d, want %d", causes, got, want)
		}
	}
}

func TestTheFileNameHasTheSite(t *testing.T) {
	for name, want := range map[string]string{
		"Gerätehaus Groß-Särchen": "-geraetehaus-gross-saerchen",
		"Ko\u0308ln, Café":        "-koeln-cafe",
		`..\..\CON: <a>/"b"?`:     "-con-a-b",
		"":                        "",
		strings.Repeat("x", 300):  "-" + strings.Repeat("x", 60),
	} {
		r := Record{Summary: summary.Summary{Name: name}, Written: time.Date(2027, 1, 31, 14, 5, 0, 0, time.UTC)}
		if got := r.FileName(); got != "inbetriebnahme"+want+"-2027-01-31-140500.html" {
			t.Errorf("%q: %s", name, got)
		}
	}
}
