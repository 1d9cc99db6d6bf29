//go:build linux

package district

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/sirene/sirene/internal/systest/harness"
)

func TestMain(m *testing.M) { harness.Main(m, 8) }

func TestCommands(t *testing.T) {
	t.Parallel()
	harness.Scripts(t)
}

const (
	firstISSI = 4200101
	doorLine  = 22
	base      = `region = "bayern"
board = { driver = "rig", port = "pins" }
output.siren.line = 17
input.door.line = 22
program.warnung.steps = ["200ms"]
[tetra]
port = "radio"
senders = [1234567]
mowas = true
report_to = [4100300]
reply_to = [4100300]
reply_window = "0s"
report_wait = "10ms"
`
)

type post struct {
	*testing.T
	*harness.Monitor
}

func newPost(t *testing.T, sites int, settings string) post {
	t.Parallel()
	sheet := "Standort;Gemeinde;ISSI;GSSI;Schleifen\n"
	for i := range sites {
		sheet += fmt.Sprintf("Gerätehaus %d;Altdorf;%d;1111111;28 000\n", i+1, firstISSI+i)
	}
	m, err := harness.NewMonitor(t.TempDir(), []byte(sheet), []byte(base), settings)
	harness.Check(t, err)
	t.Cleanup(func() {
		if m.Close(); t.Failed() && m.Process != nil {
			t.Log("the monitor's log:\n" + m.Process.Story())
		}
	})
	return post{t, m}
}

func (p post) check(err error) {
	p.Helper()
	harness.Check(p.T, err)
}

func (p post) sites() []harness.Shown {
	p.Helper()
	sites, err := p.Sites()
	p.check(err)
	return sites
}

func (p post) await(what string, holds func(first harness.Shown) bool) {
	p.Helper()
	p.check(harness.Until(what, func() bool { return holds(p.sites()[0]) }))
}

func (p post) get(path string) (string, int) {
	p.Helper()
	body, status, err := p.Do(p.Request(http.MethodGet, path, ""))
	p.check(err)
	return body, status
}

func (p post) run(args ...string) {
	p.Helper()
	if said, err := p.Command(args...).CombinedOutput(); err != nil {
		p.Fatalf("%s: %v\n%s", args, err, said)
	}
}

func (p post) acknowledge(site harness.Shown) (int, error) {
	body := fmt.Sprintf(`{"event": %d, "by": "Huber"}`, site.Alert.Event)
	_, status, err := p.Do(p.Request(http.MethodPost, fmt.Sprintf("/api/sites/%d/acknowledge", site.ID), body))
	return status, err
}
