//go:build linux

package e2e

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	_ "github.com/sirene/sirene/internal/cli" // so that the test cache knows what the binary is made of
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/tetra"
)

// patience is generous: these tests show what happens, and the benchmarks how fast.
const patience = 20 * time.Second

var binary string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "sirene-e2e-")
	// These tests mostly wait, so more of them than there are cores can run at once.
	if err = errors.Join(err, flag.Set("test.parallel", "12")); err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if binary, err = harness.Build(dir); err != nil {
		log.Panic(err)
	}
	m.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// shared names a file among other people's recordings, which lie beside the repository.
func shared(t *testing.T, name string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("..", "..", "..", "..", "shared", name))
	if must(t, err); !exists(path) {
		t.Skipf("%s is not part of the repository, and is not beside it", name)
	}
	return path
}

func exists(path string) bool { _, err := os.Stat(path); return err == nil }

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for start := time.Now(); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > patience {
			t.Fatalf("not seen: %s", what)
		}
	}
}

// transcript is all that has come out of a port.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
	read int
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// await returns what has come since the last await, up to and with the text.
func (s *transcript) await(t *testing.T, text string) (passed string) {
	t.Helper()
	defer func() {
		if t.Failed() {
			t.Logf("there came: %.3000q", s.String()[s.read:])
		}
	}()
	eventually(t, fmt.Sprintf("%q", text), func() bool { return strings.Contains(s.String()[s.read:], text) })
	rest := s.String()[s.read:]
	passed = rest[:strings.Index(rest, text)+len(text)]
	s.read += len(passed)
	return passed
}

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

// cabinet is a folder with a rig and a radio in it, on which the binary runs.
type cabinet struct {
	*testing.T
	dir             string
	pinsIn, radioIn *wire.Wire
	pins, radio     transcript
	log             *transcript
	daemon          *exec.Cmd
	env             []string
	number          uint8
}

func newCabinet(t *testing.T, configuration string) *cabinet {
	t.Helper()
	c := &cabinet{T: t, dir: t.TempDir()}
	c.write("sirene.toml", configuration)
	c.pinsIn = c.wire("pins", func(data []byte) { _, _ = c.pins.Write(data) })
	// The least of radios, written without the simulated one so that the two cannot share a mistake.
	var line []byte
	ready := make(chan struct{})
	c.radioIn = c.wire("radio", func(data []byte) {
		<-ready
		_, _ = c.radio.Write(data)
		for _, b := range data {
			if line = append(line, b); b == 0x1A || b == '\n' && !bytes.HasPrefix(line, []byte("AT+CMGS")) {
				_, _ = c.radioIn.Write([]byte("\r\nOK\r\n"))
				line = nil
			}
		}
	})
	close(ready)
	return c
}

func (c *cabinet) path(name string) string { return filepath.Join(c.dir, name) }

func (c *cabinet) write(name, text string) {
	c.Helper()
	must(c.T, os.WriteFile(c.path(name), []byte(text), 0o600))
}

func (c *cabinet) read(name string) string {
	c.Helper()
	data, err := os.ReadFile(c.path(name))
	must(c.T, err)
	return string(data)
}

func (c *cabinet) wire(name string, receive func([]byte)) *wire.Wire {
	c.Helper()
	w, err := wire.New(c.path(name), receive)
	must(c.T, err)
	c.Cleanup(w.Unplug)
	return w
}

func (c *cabinet) fifo(name string) *os.File {
	c.Helper()
	f, err := wire.FIFO(c.path(name))
	must(c.T, err)
	c.Cleanup(func() { _ = f.Close() })
	return f
}

func (c *cabinet) command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir, cmd.Env = c.dir, append(os.Environ(), c.env...)
	return cmd
}

func (c *cabinet) start() {
	c.Helper()
	daemon := c.command(c.Context(), "run", "--config", "sirene.toml", "--state-dir", "state")
	c.daemon, c.log = daemon, &transcript{}
	daemon.Stderr = c.log
	must(c.T, daemon.Start())
	c.Cleanup(func() { _ = daemon.Wait() })
	eventually(c.T, "the daemon ready, or ended", func() bool {
		return c.log.String() != "" && !strings.HasPrefix(c.log.String(), "{") || strings.Contains(c.log.String(), `"ready"`)
	})
	if !strings.HasPrefix(c.log.String(), "{") {
		c.Fatal(c.log)
	}
	c.pins.await(c.T, "hello\n"+off)
}

func (c *cabinet) end(signal syscall.Signal) error {
	must(c.T, c.daemon.Process.Signal(signal))
	return c.daemon.Wait()
}

// try runs a command, and returns all that it printed with its exit status.
func (c *cabinet) try(args ...string) (output string, status int) {
	ctx, cancel := context.WithTimeout(c.Context(), 3*patience)
	defer cancel()
	cmd := c.command(ctx, args...)
	out, _ := cmd.CombinedOutput() // the status tells
	return string(out), cmd.ProcessState.ExitCode()
}

// ok runs a command that must succeed, and returns its standard output.
func (c *cabinet) ok(args ...string) string {
	c.Helper()
	var complaint bytes.Buffer
	cmd := c.command(c.Context(), args...)
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		c.Fatalf("sirene %s: %v\n%s", args, err, &complaint)
	}
	return string(out)
}

func (c *cabinet) fails(want string, args ...string) string {
	c.Helper()
	out, status := c.try(args...)
	if status != 1 || !strings.Contains(out, want) {
		c.Fatalf("sirene %s: status %d, want 1 and %q in\n%s", args, status, want, out)
	}
	return out
}

func (c *cabinet) has(text string, wants ...string) {
	c.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			c.Fatalf("no %q in\n%s", want, text)
		}
	}
}

func (c *cabinet) callout(from tetra.ISSI, sub tetra.SubAddress) {
	c.Helper()
	c.number++
	parts, err := simradio.Callout{Number: c.number, SubAddresses: []tetra.SubAddress{sub}, Text: "Geheimer Text"}.Encode()
	must(c.T, err)
	_, err = c.radioIn.Write(simradio.Print(tetra.SDS{From: from, To: 1111111, Data: parts[0]}))
	must(c.T, err)
}

func status(to tetra.ISSI, code int) string {
	return fmt.Sprintf("AT+CMGS=%d,16\r\n%04X\x1a", to, code)
}
