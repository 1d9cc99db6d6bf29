//go:build linux

package soak

import (
	"bytes"
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/cabinet/daemon"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/systest/harness"
)

// The shipped binary has no switch that breaks it, so for these mishaps the test binary runs the daemon.
const (
	mishapVariable = "SIRENE_SOAK_MISHAP"

	loopPanics   = "the control loop panics"
	logPanics    = "the log's goroutine panics"
	devicePanics = "a device's goroutine panics"
	loopHangs    = "the control loop hangs"
)

// trap is the daemon's context and its log. It springs once the log says that the relay has closed.
type trap struct {
	context.Context
	mishap string
	sprung atomic.Bool
}

func runWithMishap(mishap string) {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	t := &trap{Context: ctx, mishap: mishap}
	fmt.Fprintln(os.Stderr, daemon.Run(t, "sirene.toml", "state", t))
	stop()
	os.Exit(1)
}

func (t *trap) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte("siren on")) {
		time.Sleep(step) // the edge is on its way beside this line
		switch t.sprung.Store(true); t.mishap {
		case logPanics:
			panic(t.mishap)
		case devicePanics:
			failsafe.Go(func() { panic(t.mishap) })
		}
	}
	return os.Stderr.Write(line)
}

// Done is asked by the control loop at every turn.
func (t *trap) Done() <-chan struct{} {
	if t.sprung.Load() && t.mishap == loopPanics {
		panic(t.mishap)
	} else if t.sprung.Load() && t.mishap == loopHangs {
		time.Sleep(time.Hour)
	}
	return t.Context.Done()
}

func withMishap(c *harness.Fixture, mishap string) *exec.Cmd {
	self, err := os.Executable()
	c.Check(err)
	cmd := exec.Command(self)
	cmd.Dir, cmd.Env = c.Path(), append(os.Environ(), mishapVariable+"="+mishap)
	return cmd
}

// opensEarly tells an opening that has a cause from the program's own end, and from the board's limit.
func opensEarly(c *harness.Fixture, closed time.Time) {
	c.Helper()
	if after := c.Switched(closed, sirenLine, false).Sub(closed); after > longClosure-step {
		c.Errorf("the relay has stayed closed for %v", after)
	}
}

func TestPanicOpensTheRelay(t *testing.T) {
	t.Parallel()
	for _, mishap := range []string{loopPanics, logPanics, devicePanics} {
		t.Run(mishap, func(t *testing.T) {
			c := newCabinet(t, standardConfig)
			startRouting(c, withMishap(c, mishap))
			opensEarly(c, closeRelay(c))
			c.Said(c.Daemon.Started, "", "panic: "+mishap)
		})
	}
}

func TestSignalOpensTheRelay(t *testing.T) {
	t.Parallel()
	for _, s := range []syscall.Signal{syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP, syscall.SIGQUIT} {
		t.Run(s.String(), func(t *testing.T) {
			c := newCabinet(t, standardConfig)
			startRouting(c, c.DaemonCommand())
			closed := closeRelay(c)
			c.Daemon.Signal(s)
			opensEarly(c, closed)
			state, err := c.Daemon.Wait()
			if c.Check(err); !state.Success() {
				t.Errorf("the daemon has ended with %v", state)
			}
		})
	}
}

func TestSignalOpensTheRelayOfAHungLoop(t *testing.T) {
	c := newCabinet(t, standardConfig)
	startRouting(c, withMishap(c, loopHangs))
	closed := closeRelay(c)
	time.Sleep(longClosure / 3)
	c.Daemon.Signal(syscall.SIGTERM)
	opensEarly(c, closed)
}

func TestHungLoopIsCutOffAndFeedsNothing(t *testing.T) {
	c := newCabinet(t, standardConfig)
	socket := fmt.Sprintf("@sirene-soak-%d", os.Getpid())
	systemd, err := net.ListenPacket("unixgram", socket)
	c.Check(err)
	defer func() { _ = systemd.Close() }()
	var notices harness.Timeline[string]
	go func() {
		for buffer := make([]byte, 256); ; {
			n, _, err := systemd.ReadFrom(buffer)
			if err != nil {
				return
			}
			notices.Add(string(buffer[:n]))
		}
	}()
	cmd := withMishap(c, loopHangs)
	cmd.Env = append(cmd.Env, "NOTIFY_SOCKET="+socket)
	startRouting(c, cmd)
	for _, want := range []string{"READY=1", "WATCHDOG=1"} {
		_, err = notices.Await(c.Daemon.Started, want, func(notice string) bool { return notice == want })
		c.Check(err)
	}
	_, err = c.Outputs.Switched(c.Daemon.Started, heartbeatLine, false)
	c.Check(err)

	closed := closeRelay(c)
	opened := c.Switched(closed, sirenLine, false)
	if after := opened.Sub(closed); after < longClosure || after > longClosure+time.Second+neverDelayed {
		t.Errorf("the board has cut the relay off after %v, want a second more than %v", after, longClosure)
	}
	time.Sleep(2 * time.Second)
	if n := len(notices.Since(opened)); n > 0 {
		t.Errorf("a hung loop has fed the watchdog %d times", n)
	}
	if n := c.Outputs.Count(closed.Add(-time.Second), armLine); n != 2 {
		t.Errorf("the arm output of a hung loop has had %d edges, want its first pulse alone", n)
	}
	if n := c.Outputs.Count(opened.Add(neverDelayed), heartbeatLine); n > 0 {
		t.Errorf("the heartbeat of a hung loop has had %d edges", n)
	}
}
