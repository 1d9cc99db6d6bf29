//go:build linux

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/tetra"
)

func TestMain(m *testing.M) { harness.Main(m, 24, harness.CabinetBuild) }

const (
	boardSection = "[board]\ndriver = \"rig\"\nport = \"pins\"\n[output.siren]\nline = 17\n"
	tetraSection = `[tetra]
port = "radio"
senders = [1234567]
report_to = [7654321]
reply_window = "0s"
report_wait = "50ms"
[[tetra.group]]
gssi = 1111111
addresses = { 18818 = "probe", 18819 = "entwarnung" }
`
	serviceSection = "[service]\nport = \"service\"\n"
	on, off        = "out 17 1\n", "out 17 0\n"
)

// newCabinet has the minimal radio, since these tests judge the bytes on each port.
func newCabinet(t *testing.T, configuration string) *harness.Fixture {
	t.Helper()
	return harness.New(t, harness.Site{Config: configuration, MinimalRadio: true})
}

// startSilent starts the daemon, and sees it open the siren's relay.
func startSilent(c *harness.Fixture) {
	c.Helper()
	c.Start()
	if got := c.PinsText.Await(c.T, off); got != off {
		c.Fatalf("after hello the rig saw %q", got)
	}
}

// shared names a file among other people's recordings, which lie beside the repository.
func shared(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("..", "..", "..", "..", "shared", name))
	harness.Check(t, err)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("%s is not part of the repository, and is not beside it", name)
	}
	return path
}

func callout(c *harness.Fixture, from tetra.ISSI, number uint8, sub tetra.SubAddress) {
	c.Helper()
	parts, err := simradio.Callout{Number: number, SubAddresses: []tetra.SubAddress{sub}, Text: "Geheimer Text"}.Encode()
	c.Check(err)
	_, err = c.RadioSocket.Write(simradio.Print(tetra.SDS{From: from, To: harness.Group, Data: parts[0]}))
	c.Check(err)
}

func status(to tetra.ISSI, code int) string {
	return fmt.Sprintf("AT+CMGS=%d,16\r\n%04X\x1a", to, code)
}
