//go:build linux && browser

package browser

import (
	"bytes"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
)

const cabledSite = `name = "Dorf"
[board]
driver = "rig"
port = "pins"
[output.siren]
line = 17
[output.gate]
line = 18
kind = "aux"
[program.gate]
output = "gate"
steps = ["50s"]
[service]
port = "service"
baud = 9600
`

// cabled starts a daemon behind a cable that, like a real one, garbles all while the speeds at its ends differ.
func cabled(t *testing.T, config string) *harness.Fixture {
	t.Helper()
	cabinet := harness.New(t, harness.Site{Config: config})
	var ends [2]*os.File
	opened := make(chan struct{})
	speed := func(end *os.File) uint32 {
		settings, err := unix.IoctlGetTermios(int(end.Fd()), unix.TCGETS)
		if err != nil {
			return 0
		}
		return settings.Cflag & unix.CBAUD
	}
	unplug, err := wire.Cable(cabinet.Path("service"), cabinet.Path("laptop"), func(data []byte) []byte {
		if <-opened; speed(ends[0]) != speed(ends[1]) {
			return bytes.Repeat([]byte{0xf8}, len(data)/4)
		}
		return data
	})
	cabinet.Check(err)
	t.Cleanup(unplug)
	for i, name := range []string{"service", "laptop"} {
		ends[i], err = os.OpenFile(cabinet.Path(name), os.O_RDWR|unix.O_NOCTTY, 0)
		cabinet.Check(err)
	}
	close(opened)
	cabinet.Start()
	return cabinet
}

func logIn(t *testing.T, cabinet *harness.Fixture, baud string) *client {
	t.Helper()
	address, _ := serve(t, "ui", "--port", cabinet.Path("laptop"), "--baud", baud)
	c := newClient(t, address)
	c.awaits("Passwort vergeben")
	c.post("/login", "password=geheim-112&again=geheim-112", "<b>Dorf</b>")
	return c
}

// offer loads a configuration as text, and returns the form that sends it.
func (c *client) offer(text string) (form string) {
	c.Helper()
	return hidden("seen", c.post("/config", "text="+url.QueryEscape(text), `id="send"`))
}

func TestThePageFindsTheSpeedAndFollowsItsChange(t *testing.T) {
	t.Parallel()
	cabinet := cabled(t, cabledSite)
	c := logIn(t, cabinet, "115200")
	cabinet.Has(c.get("/tools"), "9600 bit/s")
	c.post("/config/send", c.offer(strings.Replace(cabledSite, "9600", "57600", 1)), "ist übertragen")
	cabinet.Eventually("a login at the new speed to make the change final", func() bool {
		return strings.Contains(c.get("/tools"), "57600 bit/s") && cabinet.Exists("sirene.toml.previous")
	})
	c.post("/stop", "", "Gestoppt")
}

func TestASilentPortAndAnUnreadableOneAreExplained(t *testing.T) {
	t.Parallel()
	for name, words := range map[string]string{"silent": "Keine Antwort", "garbled": "stimmt wohl die Geschwindigkeit nicht"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			heard := make(chan struct{}, 1)
			port, err := wire.New(filepath.Join(t.TempDir(), name), func([]byte) {
				select {
				case heard <- struct{}{}:
				default:
				}
			})
			harness.Check(t, err)
			t.Cleanup(port.Unplug)
			address, _ := serve(t, "ui", "--port", port.Path)
			if <-heard; name == "garbled" {
				_, err = port.Write([]byte{0xf8, 0x80, 0xfe})
				harness.Check(t, err)
			}
			newClient(t, address).awaits(words)
		})
	}
}

func TestStopOvertakesAChangeThatWaitsForAProgram(t *testing.T) {
	t.Parallel()
	cabinet := cabled(t, cabledSite)
	c := logIn(t, cabinet, "9600")
	form, err := url.ParseQuery(c.offer(strings.Replace(cabledSite, "Dorf", "Neudorf", 1)))
	cabinet.Check(err)
	// At once the cabinet has not yet said that it waits, and later it has.
	for _, delay := range []time.Duration{0, 500 * time.Millisecond} {
		began := time.Now()
		c.post("/do/test", "argument=gate&confirmed=1", "gestartet")
		cabinet.Switched(began, 18, true)
		answered := make(chan string, 1)
		go func() {
			_, page := c.send(http.MethodPost, "/config/send", form)
			answered <- page
		}()
		cabinet.Eventually("the change to begin", func() bool { return cabinet.Exists("sirene.toml.undo") })
		time.Sleep(delay)
		pressed := time.Now()
		_, said := c.send(http.MethodPost, "/stop", nil, "X-Live", "1")
		cabinet.Has(said, "Gestoppt")
		t.Logf("Stop took %v", cabinet.Switched(began, 18, false).Sub(pressed))
		cabinet.Has(<-answered, "STOPP hat die Übertragung abgebrochen")
		cabinet.Eventually("the change to be dropped", func() bool { return !cabinet.Exists("sirene.toml.undo") })
		cabinet.Has(cabinet.ReadFile("sirene.toml"), `name = "Dorf"`)
	}
}
