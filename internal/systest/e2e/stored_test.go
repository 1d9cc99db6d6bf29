//go:build linux

package e2e

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/systest/harness"
)

// testdata/stored-v1 is what a cabinet of the first formats left when it lost power, with the
// time of saving moved to 2099 so that nothing in it ages. Never change it: add a folder.
func TestFormatsOfVersion1Open(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, "")
	harness.Check(t, os.Remove(c.Path("sirene.toml")))
	harness.Check(t, os.CopyFS(c.Path(), os.DirFS("testdata/stored-v1")))
	connect(c)
	audio := c.FIFO("audio")

	c.Has(c.OK("log", "--state-dir", "state"), "password set", "fired         probe, POCSAG 123450 A", "refused       SDS from 5550123")
	c.Has(c.OK("hil", "run", "scenario.scn"), "1 passed")
	c.Has(c.OK("off", "--config", "gone.toml", "--state-dir", "state"), "off: siren")
	c.PinsText.Await(t, off)

	startSilent(c)
	_, err := c.Pins.Write([]byte("in 22 1\n"))
	harness.Check(t, err)
	for _, sent := range []string{status(1234567, 57344), status(1234567, 57345), status(7654321, 57351), status(7654321, 57355)} {
		c.Eventually(sent, func() bool { return strings.Contains(c.RadioText.String(), sent) })
	}
	callout(c, 1234567, 1, 18818)
	c.Daemon.Text.Await(t, "the network's repeat")
	callout(c, 1234567, 101, 18818)
	c.Daemon.Text.Await(t, "locked out")
	_, err = audio.WriteString(c.OK("encode", "pocsag", "--config", "sirene.toml", "--ric", "123450", "--text", "Kennwort-4711", "--at", "2040-01-01T00:00:00Z", "--format", "s16le"))
	harness.Check(t, err)
	c.Daemon.Text.Await(t, "replayed")
	const storedOffset = 411239277 * time.Second
	if got := objects[struct{ Time time.Time }](t, c.OK("service", "status", "--json"))[0].Time; (time.Until(got) - storedOffset).Abs() > time.Minute {
		t.Errorf("the cabinet's time is %v", got)
	}
	c.Has(c.OK("service", "log", "--last", "1"), "login")
	c.OK("service", "restore", "--yes")
	if c.ReadFile("sirene.toml") != boardSection+serviceSection || strings.Contains(c.Daemon.Text.String(), "damaged") || strings.Contains(c.PinsText.String(), on) {
		t.Errorf("restored\n%s\nafter\n%s", c.ReadFile("sirene.toml"), &c.Daemon.Text)
	}
}
