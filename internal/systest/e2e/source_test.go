//go:build linux

package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/systest/harness"
)

// workOnce lets a cabinet run, and ends it in good order.
func workOnce(c *harness.Fixture) {
	c.Helper()
	startSilent(c)
	c.JournalHas(record.Start, "")
	c.End(syscall.SIGTERM)
}

func page(c *harness.Fixture, audio *os.File) {
	c.Helper()
	_, err := audio.WriteString(c.OK("encode", "pocsag", "--ric", "123450", "--format", "s16le"))
	c.Check(err)
}

func TestASourceThatIsMissingAtTheStartIsReportedAndWaitedFor(t *testing.T) {
	t.Parallel()
	const script = "#!/bin/sh\nexec cat audio\n"
	for name, test := range map[string]struct {
		source string
		spoil  func(*harness.Fixture)
	}{
		"no FIFO":                {`file = "audio"`, func(*harness.Fixture) {}},
		"a plain file instead":   {`file = "audio"`, func(c *harness.Fixture) { c.WriteFile("audio", "") }},
		"a folder instead":       {`file = "audio"`, func(c *harness.Fixture) { c.Check(os.Mkdir(c.Path("audio"), 0o700)) }},
		"no program":             {`command = ["./receiver"]`, func(c *harness.Fixture) { c.Check(os.Chmod(c.Path("receiver"), 0o600)) }},
		"a program but no stick": {`command = ["./receiver"]`, func(*harness.Fixture) {}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := newCabinet(t, boardSection+tetraSection+pocsagSection(test.source, 123450))
			c.WriteFile("receiver", script)
			c.Check(os.Chmod(c.Path("receiver"), 0o700))
			c.FIFO("audio")
			workOnce(c)
			c.Check(os.Remove(c.Path("audio")))
			test.spoil(c)

			startSilent(c)
			callout(c, 1234567, 1, 18818)
			c.PinsText.Await(t, on)
			c.RadioText.Await(t, status(7654321, 57349))

			c.Check(os.RemoveAll(c.Path("audio")))
			c.Check(os.Chmod(c.Path("receiver"), 0o700))
			page(c, c.FIFO("audio"))
			c.Daemon.Text.Await(t, "already heard by tetra")
			c.RadioText.Await(t, status(7654321, 57348))
		})
	}
}

func TestASourceThatHasNeverWorkedIsRefused(t *testing.T) {
	t.Parallel()
	newCabinet(t, boardSection+pocsagSection(`file = "audoi"`, 9)).Fails("audoi does not exist", "run", "--config", "sirene.toml")
}

func TestAFIFOThatIsMadeAnewIsFollowed(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+pocsagSection(`file = "audio"`, 123450))
	c.FIFO("audio") // its writer stays
	startSilent(c)
	c.Check(os.Remove(c.Path("audio")))
	page(c, c.FIFO("audio"))
	c.PinsText.Await(t, on)
}

func TestTheReceiverProgramGetsNoDescriptorOfOurs(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+tetraSection+serviceSection+pocsagSection(`command = ["sh", "-c", "echo $$ >pid; exec sleep 600"]`, 9))
	connect(c)
	cmd := c.DaemonCommand()
	cmd.ExtraFiles = []*os.File{c.FIFO("inherited")}
	c.Launch(cmd)
	c.Eventually("the program to have three descriptors alone", func() bool {
		pid, _ := os.ReadFile(c.Path("pid")) // it may not exist yet
		held, _ := filepath.Glob(fmt.Sprintf("/proc/%s/fd/*", strings.TrimSpace(string(pid))))
		return len(held) == 3
	})
}
