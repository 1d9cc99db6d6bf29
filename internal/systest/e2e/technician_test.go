//go:build linux

package e2e

import (
	"crypto/sha256"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"github.com/sirene/sirene/internal/systest/harness"
)

func TestInitAsksAgainAtOnce(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection)
	cmd := c.Command("init", "site.toml")
	terminal, err := pty.Start(cmd)
	c.Check(err)
	defer func() { _ = terminal.Close() }()
	var screen harness.Transcript
	go func() { _, _ = io.Copy(&screen, terminal) }()
	for _, step := range [][2]string{
		{"Name of the site", "Anger"},
		{"Region", "bayren"}, {"did you mean bayern", "bayern"},
		{"siren's relay [17]", "siebzehn"}, {"siren's relay [17]", ""},
		{"door loop [22]", "17"}, {"used twice", ""},
		{"RIC", ""}, {"GSSI, or", ""}, {"needs an address", "2007665"}, {"collides", "123450"},
		{"functions", "BE"}, {"A to D", "B"},
		{"authentication", "aes"}, {"authentication", "none"},
		{"Frequency", "UKW"}, {"such as 173.24", "173,24"},
		{"GSSI, or", "99999999"}, {"GSSI, or", "1111111"},
		{"Five-tone", "288"}, {"Five-tone", "28818"},
		{"Further", "5=feur"}, {"did you mean feuer", ""},
		{"may alarm", "Leitstelle"}, {"may alarm", "1234567"},
		{"hear of faults, with commas between [1234567]", ""},
		{"MoWaS", "vielleicht"}, {"yes or no", "nein"},
		{"cut-off relay [25]", ""}, {"fault lamp [27]", "25"}, {"used twice", "5"},
		{"mains contact [23]", "-"}, {"push button [24]", ""},
	} {
		c.Has(screen.Await(t, "]: "), step[0])
		_, err := io.WriteString(terminal, step[1]+"\n")
		c.Check(err)
	}
	c.Check(cmd.Wait())
	c.Has(c.ReadFile("site.toml"), "\nline = 5\nkind = \"fault\"", "\n# [input.mains]", "\nric = 123450", `loops = ["28818"]`)
	c.Has(c.OK("check", "site.toml"), "Cabinet Anger, region bayern")
}

func TestHelpIsACommand(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection)
	c.Has(c.OK("help"), "Usage: sirene <command>", "service")
	c.Has(c.OK("help", "service", "put"), "Usage: sirene service put")
	if out, status := c.Try("help", "servise"); status != 2 || !strings.Contains(out, `did you mean "service"`) {
		t.Errorf("status %d: %s", status, out)
	}
}

func TestMistakesAreNamedBeforeAnyQuestion(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+serviceSection)
	connect(c)
	startSilent(c)
	c.OK("service", "passwd")
	if out := c.Fails("did you mean feuer?", "service", "test", "Feuerr"); strings.Contains(out, "Go on") {
		t.Error(out)
	}
	if out, status := c.Try("service", "report", "x.PDF"); status != 2 || !strings.Contains(out, "name it x.html") || c.Exists("x.PDF") {
		t.Errorf("status %d: %s", status, out)
	}
	c.WriteFile("new.toml", boardSection+tetraSection+strings.Replace(serviceSection, `"service"`, `"COM3"`, 1))
	c.Has(c.Fails("the cabinet's port COM3 does not exist", "service", "put", "new.toml", "-y"), "The cabinet's own serial ports: ")
}

func TestTheRecordAndTheAcceptanceReportNameTheSameFiles(t *testing.T) {
	t.Parallel()
	site := "name = \"Schule Süd/../<b>\"\n" + keysLine + boardSection + serviceSection + cryptSource
	c := newCabinet(t, site)
	c.WriteFile("keys.toml", keysFile)
	connect(c)
	c.FIFO("audio")
	startSilent(c)
	c.OK("service", "passwd")
	c.OK("service", "report")
	c.OK("hil", "run", "--config", "sirene.toml", "--html", "test.html", "--junit", "test.xml")
	records, _ := filepath.Glob(c.Path("inbetriebnahme-schule-sued-b-20*.html"))
	if len(records) != 1 {
		t.Fatalf("the record is %q", records)
	}
	for _, name := range []string{filepath.Base(records[0]), "test.html", "test.xml"} {
		c.Has(c.ReadFile(name), "Schule Süd/../&lt;b&gt;", fmt.Sprintf("%x", sha256.Sum256([]byte(site))), fmt.Sprintf("%x", sha256.Sum256([]byte(keysFile))))
	}
}
