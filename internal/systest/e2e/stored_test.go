//go:build linux

package e2e

import (
	"os"
	"strings"
	"testing"
	"time"
)

// testdata/stored-v1 is what a cabinet of the first formats left when it lost power, with the
// time of saving moved to 2099 so that nothing in it ages. Never change it: add a folder.
func TestFormatsOfVersion1Open(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, "")
	must(t, os.Remove(c.path("sirene.toml")))
	must(t, os.CopyFS(c.dir, os.DirFS("testdata/stored-v1")))
	c.connect()
	audio := c.fifo("audio")

	c.has(c.ok("log", "--state-dir", "state"), "password set", "fired         probe, POCSAG 123450 A", "refused       SDS from 5550123")
	c.has(c.ok("hil", "run", "scenario.scn"), "1 passed")
	c.has(c.ok("off", "--config", "gone.toml", "--state-dir", "state"), "off: siren")
	c.pins.await(t, off)

	c.start()
	_, err := c.pinsIn.Write([]byte("in 22 1\n"))
	must(t, err)
	for _, sent := range []string{status(1234567, 57344), status(1234567, 57345), status(7654321, 57351), status(7654321, 57355)} {
		eventually(t, sent, func() bool { return strings.Contains(c.radio.String(), sent) })
	}
	c.callout(1234567, 18818)
	c.log.await(t, "the network's repeat")
	c.number = 100
	c.callout(1234567, 18818)
	c.log.await(t, "locked out")
	_, err = audio.WriteString(c.ok("encode", "pocsag", "--config", "sirene.toml", "--ric", "123450", "--text", "Kennwort-4711", "--at", "2040-01-01T00:00:00Z", "--format", "s16le"))
	must(t, err)
	c.log.await(t, "replayed")
	const storedOffset = 411239277 * time.Second
	if got := objects[struct{ Time time.Time }](t, c.ok("service", "status", "--json"))[0].Time; (time.Until(got) - storedOffset).Abs() > time.Minute {
		t.Errorf("the cabinet's time is %v", got)
	}
	c.has(c.ok("service", "log", "--last", "1"), "login")
	c.ok("service", "restore", "--yes")
	if c.read("sirene.toml") != boardSection+serviceSection || strings.Contains(c.log.String(), "damaged") || strings.Contains(c.pins.String(), on) {
		t.Errorf("restored\n%s\nafter\n%s", c.read("sirene.toml"), c.log)
	}
}
