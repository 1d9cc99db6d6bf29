package main

import (
	"bytes"
	"fmt"
	"io"
	"os/exec"
	"time"

	"github.com/sirene/sirene/pocsag"
)

const multimonCommand = "multimon-ng"

func haveMultimon() bool {
	_, err := exec.LookPath(multimonCommand)
	return err == nil
}

// multimon is a running multimon-ng with all three bit rates on and its defaults otherwise.
type multimon struct {
	io.WriteCloser
	command *exec.Cmd
	output  bytes.Buffer
}

func startMultimon() (*multimon, error) {
	m := &multimon{command: exec.Command(multimonCommand,
		"-q", "-a", "POCSAG512", "-a", "POCSAG1200", "-a", "POCSAG2400", "-f", "alpha", "-t", "raw", "-")}
	m.command.Stdout = &m.output
	var err error
	if m.WriteCloser, err = m.command.StdinPipe(); err != nil {
		return nil, err
	}
	return m, m.command.Start()
}

// finish ends the input, hands over the calls and returns the CPU time used.
func (m *multimon) finish(take func(pocsag.Call)) (time.Duration, error) {
	if err := m.Close(); err != nil {
		return 0, err
	}
	if err := m.command.Wait(); err != nil {
		return 0, fmt.Errorf("%s: %w", multimonCommand, err)
	}
	d, err := newDecoder(pocsag.Signal{Format: pocsag.Multimon}, take)
	if err == nil {
		_, err = m.output.WriteTo(d)
	}
	return m.command.ProcessState.UserTime(), err
}
