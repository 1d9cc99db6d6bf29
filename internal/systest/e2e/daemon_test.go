//go:build linux

package e2e

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func pocsagSection(source string, ric int) string {
	return fmt.Sprintf("[pocsag]\n%s\n[[pocsag.ric]]\nric = %d\nauth = \"none\"\n", source, ric)
}

func TestARecordingClosesTheRelayOnlyForItsRIC(t *testing.T) {
	t.Parallel()
	recording, err := os.ReadFile(shared(t, "recordings/pocsag_1200.wav"))
	must(t, err)
	for ric, want := range map[int]string{273040: on, 273041: ""} {
		c := newCabinet(t, boardSection+pocsagSection("file = \"audio\"\nformat = \"wav\"", ric)+"[[pocsag.ric]]\nric = 9\nauth = \"none\"\nprograms.A = \"mark\"\n"+
			"[output.mark]\nline = 5\nkind = \"aux\"\n[program.mark]\noutput = \"mark\"\nsteps = [\"1s\"]\n")
		must(t, syscall.Mkfifo(c.path("audio"), 0o600))
		c.start()
		c.pins.await(t, "out 5 0\n")
		// A second writer's call, to another output, shows that the first has been heard to its end.
		c.write("audio", string(recording))
		c.log.await(t, "its writer has gone")
		c.write("audio", c.ok("encode", "pocsag", "--ric", "9"))
		if got := c.pins.await(t, "out 5 1\n"); got != want+"out 5 1\n" {
			t.Errorf("with RIC %d the rig saw %q", ric, got)
		}
	}
}

func TestACalloutClosesTheRelayAndAStrangersGetsNoByte(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+tetraSection)
	c.start()
	c.radio.await(t, "AT\r\nATE0\r\nAT+CTSP=1,3,195\r\nAT+CTSP=1,3,140\r\nAT+CREG?\r\nAT+CSQ?\r\n")
	c.callout(5550123, 18819)
	c.log.await(t, "not permitted")
	c.callout(1234567, 18818)
	if got, want := c.radio.await(t, "\x1a"), "AT+CTSDS=13,0\r\n"+status(1234567, 57344); got != want {
		t.Errorf("the radio was sent %q, want %q", got, want)
	}
	if got := c.pins.await(t, off); got != on+off || strings.Contains(c.log.String(), "entwarnung") {
		t.Errorf("the rig saw %q", got)
	}
}

func TestEverySource(t *testing.T) {
	t.Parallel()
	for name, source := range map[string]struct {
		settings string
		encode   []string
	}{
		"audio that ends with the address word": {`file = "in"`, []string{"--format", "s16le", "--tail", "0s"}},
		"a command":                             {"command = [\"cat\", \"in\"]\nrate = 48000", []string{"--format", "s16le", "--rate", "48000"}},
		"cu8":                                   {"file = \"in\"\nformat = \"cu8\"\nrate = 250000\noffset = 40000", []string{"--format", "cu8", "--rate", "250000", "--offset", "40000"}},
		"cf32":                                  {"file = \"in\"\nformat = \"cf32\"\nrate = 48000", []string{"--format", "cf32", "--rate", "48000", "--baud", "512"}},
		"multimon":                              {"file = \"in\"\nformat = \"multimon\"", nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCabinet(t, boardSection+pocsagSection(source.settings, 123450))
			pipe := c.fifo("in") // it stays open, so no end of input helps the decoder
			c.start()
			signal := "POCSAG1200: Address:  123450  Function: 0 \n"
			if source.encode != nil {
				signal = c.ok(append([]string{"encode", "pocsag", "--ric", "123450", "--lead", "0s"}, source.encode...)...)
			}
			if strings.HasPrefix(name, "audio") { // the preamble, the sync word, two frames and the address word
				signal = signal[:2*((576+6*32)*22050/1200)]
			}
			_, err := pipe.WriteString(signal)
			must(t, err)
			c.pins.await(t, on)
		})
	}
}

func TestACommandThatDiesIsAFaultUntilItIsBack(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+pocsagSection(`command = ["cat", "in"]`, 123450))
	c.start()
	c.has(c.log.await(t, "57349"), "pocsag source: cat has ended (exit status 1); it last said: cat: ")
	_, err := c.fifo("in").WriteString(c.ok("encode", "pocsag", "--ric", "123450", "--format", "s16le"))
	must(t, err)
	c.pins.await(t, on)
	c.log.await(t, "57348")
}

func TestSignalsOpenTheRelayAndTheRestartTells(t *testing.T) {
	t.Parallel()
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP} {
		c := newCabinet(t, boardSection+tetraSection)
		c.start()
		c.callout(1234567, 18819)
		c.pins.await(t, on)
		must(t, c.end(signal))
		c.pins.await(t, off)
		c.start()
		c.radio.await(t, status(1234567, 57345))
	}
}

func TestOffReleasesTheRelayOfAKilledDaemon(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+tetraSection)
	c.start()
	c.callout(1234567, 18819)
	c.pins.await(t, on)
	eventually(t, "the outputs on disk", func() bool { return exists(c.path("state/outputs.json")) })
	if c.end(syscall.SIGKILL) == nil {
		t.Fatal("the daemon has outlived SIGKILL")
	}
	for stateDir, configuration := range map[string]string{"state": "\x00garbage", "elsewhere": "name = „x“\n" + boardSection + "[tetra\nfoo"} {
		c.write("sirene.toml", configuration)
		c.has(c.ok("off", "--config", "sirene.toml", "--state-dir", stateDir), "off: siren")
		if got := c.pins.await(t, off); got != "hello\n"+off {
			t.Errorf("the rig saw %q", got)
		}
	}
}

func TestASecondDaemonIsRefusedInOneLine(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+tetraSection)
	c.start()
	c.wire("pins2", func([]byte) {})
	c.write("other.toml", strings.Replace(boardSection, "pins", "pins2", 1)+tetraSection)
	for want, args := range map[string][]string{
		"the state folder state is in use": {"--config", "sirene.toml", "--state-dir", "state"},
		"port pins is in use":              {"--config", "sirene.toml"},
		"port radio is in use":             {"--config", "other.toml"},
	} {
		if out := c.fails(want, append([]string{"run"}, args...)...); strings.Count(out, "\n") != 1 {
			t.Errorf("it said %q", out)
		}
	}
	c.callout(1234567, 18818)
	if got := c.pins.await(t, on); got != on {
		t.Errorf("the first daemon's rig saw %q", got)
	}
}

func TestDamagedStateIsSetAsideAndTheCabinetStillAlarms(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+tetraSection)
	must(t, os.Mkdir(c.path("state"), 0o700))
	const damaged = `{"version":1,"crc32":1,"data":{"off":{"locked":true}}}`
	c.write("state/state.json", damaged)
	c.start()
	c.radio.await(t, status(7654321, 57349))
	c.callout(1234567, 18818)
	c.pins.await(t, on)
	c.has(c.log.String(), "state.json is damaged; it is set aside as state.json.damaged.1")
	c.has(c.read("state/state.json.damaged.1"), damaged)
}

const (
	secretKey   = "3f1a9c0b7e52d8464b90e1c7a35d2f68b17c04e9d6a28355f0b4c19e7d2a6830"
	keysFile    = "[[key]]\nric = 123450\nfunction = \"A\"\nkey = \"" + secretKey + "\"\n[[password]]\nric = 123450\nfunction = \"A\"\ntext = \"Kennwort-4711\"\n"
	keysLine    = "keys = \"keys.toml\"\n"
	cryptSource = "[pocsag]\nfile = \"audio\"\n[[pocsag.ric]]\nric = 123450\nfunctions = \"A\"\nauth = \"trbos\"\n"
)

func (c *cabinet) holdsNoSecret(more ...string) {
	c.Helper()
	written := c.log.String() + strings.Join(more, "")
	must(c.T, filepath.WalkDir(c.path("state"), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			data, _ := os.ReadFile(path) // a temporary file may have gone
			written += string(data)
		}
		return err
	}))
	c.has(written, `"event":"fired"`, `"crc32"`)
	for _, secret := range []string{secretKey[:12], "Kennwort", "Geheimer", servicePassword} {
		if strings.Contains(written, secret) {
			c.Errorf("%q has been written", secret)
		}
	}
}

func TestARecordingIsRefusedAfterARestartAndNoSecretIsWritten(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, keysLine+boardSection+cryptSource+"[siren]\nlockout = \"0s\"\n")
	c.write("keys.toml", keysFile)
	pipe := c.fifo("audio")
	recording := c.ok("encode", "pocsag", "--config", "sirene.toml", "--ric", "123450", "--text", "Geheimer Text Kennwort-4711", "--format", "s16le")
	for _, want := range []string{`"event":"fired"`, "replayed"} {
		c.start()
		_, err := pipe.WriteString(recording)
		must(t, err)
		c.log.await(t, want)
		must(t, c.end(syscall.SIGTERM))
		c.holdsNoSecret()
	}
	if n := strings.Count(c.pins.String(), on); n != 1 {
		t.Errorf("the relay has closed %d times", n)
	}
}
