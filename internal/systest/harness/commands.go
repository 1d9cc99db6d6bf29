//go:build linux

package harness

import (
	"bytes"
	"os/exec"
	"strings"
	"time"
)

// finish runs a command to its end, and kills one that takes too long.
func finish(cmd *exec.Cmd) error {
	if err := cmd.Start(); err != nil {
		return err
	}
	defer time.AfterFunc(patience, func() { _ = cmd.Process.Kill() }).Stop()
	return cmd.Wait()
}

// Try runs a command of sirene, and returns all that it printed with its exit status.
func (f *Fixture) Try(args ...string) (output string, status int) {
	var said bytes.Buffer
	cmd := f.Command(args...)
	cmd.Stdout, cmd.Stderr = &said, &said
	_ = finish(cmd) // the status tells
	return said.String(), cmd.ProcessState.ExitCode()
}

// OK runs a command that must succeed, and returns its standard output.
func (f *Fixture) OK(args ...string) string {
	f.Helper()
	var result, complaint bytes.Buffer
	cmd := f.Command(args...)
	cmd.Stdout, cmd.Stderr = &result, &complaint
	if err := finish(cmd); err != nil {
		f.Fatalf("sirene %s: %v\n%s", args, err, &complaint)
	}
	return result.String()
}

// Fails runs a command that must end with status 1 and say this.
func (f *Fixture) Fails(want string, args ...string) string {
	f.Helper()
	out, status := f.Try(args...)
	if status != 1 || !strings.Contains(out, want) {
		f.Fatalf("sirene %s: status %d, want 1 and %q in\n%s", args, status, want, out)
	}
	return out
}

// Has fails the test unless the text holds each of wants.
func (f *Fixture) Has(text string, wants ...string) {
	f.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			f.Fatalf("no %q in\n%s", want, text)
		}
	}
}
