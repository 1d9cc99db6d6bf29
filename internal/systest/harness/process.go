//go:build linux

package harness

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"time"
)

// Line is one line of the daemon's log. One that is no JSON has only a Message.
type Line struct{ Event, Message string }

// Process is a daemon that has been started.
type Process struct {
	Started time.Time
	Log     Timeline[Line]
	Text    Transcript // the log as it was written

	cmd        *exec.Cmd
	ended      chan struct{}
	superseded bool // the cabinet has a later daemon, whose log says more about a failure
}

// Start starts a daemon, which does not outlive the caller. Its log is read unless cmd sends it elsewhere.
func Start(cmd *exec.Cmd) (*Process, error) {
	var log io.Reader = strings.NewReader("")
	var err error
	if cmd.Stderr == nil {
		if log, err = cmd.StderrPipe(); err != nil {
			return nil, err
		}
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p := &Process{Started: time.Now(), cmd: cmd, ended: make(chan struct{})}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(p.ended)
		for lines := bufio.NewScanner(log); lines.Scan(); {
			fmt.Fprintln(&p.Text, lines.Text())
			p.Log.Add(parseLine(lines.Bytes()))
		}
		_ = cmd.Wait() // Wait returns the state
	}()
	return p, nil
}

func parseLine(text []byte) (line Line) {
	if json.Unmarshal(text, &line) != nil {
		line.Message = string(text)
	}
	return line
}

// PID is the process's number.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends a signal, unless the process has ended.
func (p *Process) Signal(s syscall.Signal) { _ = p.cmd.Process.Signal(s) }

// Ended reports whether the process has ended.
func (p *Process) Ended() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// Wait waits for the process to end.
func (p *Process) Wait() (*os.ProcessState, error) {
	if err := Until("the daemon to end", p.Ended); err != nil {
		return nil, err
	}
	return p.cmd.ProcessState, nil
}

// Kill ends the process by SIGKILL, and waits for that.
func (p *Process) Kill() {
	p.Signal(syscall.SIGKILL)
	<-p.ended
}

// Said waits for a line of the log with this event, if any is given, and this text in it.
func (p *Process) Said(since time.Time, event, text string) (time.Time, error) {
	line, err := p.Log.Await(since, fmt.Sprintf("%s %q in the log", cmp.Or(event, "the text"), text), func(l Line) bool {
		return (event == "" || l.Event == event) && strings.Contains(l.Message, text)
	})
	return line.At, err
}

// Ready waits until the control loop turns, and fails if the daemon ends first.
func (p *Process) Ready() (at time.Time, err error) {
	err = Until("the daemon to be ready", func() bool {
		ended := p.Ended()
		for _, line := range p.Log.Since(p.Started) {
			if line.What == (Line{Message: "ready"}) {
				at = line.At
			}
		}
		return ended || !at.IsZero()
	})
	if err == nil && at.IsZero() {
		err = fmt.Errorf("the daemon has not started: %v", p.cmd.ProcessState)
	}
	return at, err
}

// Story is the end of the log, to explain a failure.
func (p *Process) Story() string {
	const keep = 60
	var story strings.Builder
	lines := p.Log.Since(p.Started)
	for _, l := range lines[max(len(lines)-keep, 0):] {
		fmt.Fprintf(&story, "%8.3f %-13s %s\n", l.At.Sub(p.Started).Seconds(), l.What.Event, l.What.Message)
	}
	return story.String()
}
