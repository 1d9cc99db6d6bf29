//go:build linux

package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/tetra"
)

const (
	callouts = 2000
	wails    = 20
	starts   = 30

	shortestPause = 10 * time.Millisecond // the engine keeps it between two programs, also where none is configured
)

// relay measures on one cabinet, so that memory and start are those of a full outbox and a well-filled journal.
func (b *bench) relay() error {
	return b.withCabinet(configuration(`lockout = "0s"`, ""), func(c *cabinet) error {
		for _, measure := range []func(*cabinet) error{b.latency, b.edges, b.memory, b.start} {
			if err := measure(c); err != nil {
				return err
			}
		}
		return nil
	})
}

func (b *bench) latency(c *cabinet) error {
	control, err := newEcho(b.dir)
	if err != nil {
		return err
	}
	defer control.close()
	var samples, echoes []time.Duration
	for i := range callouts {
		echoed, err := control.measure()
		if err != nil {
			return err
		}
		echoes = append(echoes, echoed)
		text := simradio.Print(harness.Callout(harness.ControlRoom, uint8(i), tetra.SubAddress(i/256%blips)))
		written := time.Now()
		if _, err := c.RadioSocket.Write(text); err != nil {
			return err
		}
		closed, _, err := c.Outputs.Played(written, sirenLine, 10*time.Millisecond)
		if err != nil {
			return err
		}
		samples = append(samples, closed.Sub(written))
		time.Sleep(shortestPause + time.Duration(i%7)*time.Millisecond) // out of step with the audio
	}
	b.reportTimes("a callout's last byte to the relay", samples, 99, 5*time.Millisecond)
	b.report("the same way through cat, for comparison", "none", true, "%s", spread(echoes))
	return nil
}

func (b *bench) edges(c *cabinet) error {
	var samples []time.Duration
	for range wails {
		now := time.Now()
		c.Radio.Call(wailAlarm)
		_, errs, err := c.Outputs.Played(now, sirenLine, slices.Repeat([]time.Duration{wailStepMS * time.Millisecond}, wailSteps)...)
		if err != nil {
			return err
		}
		samples = append(samples, errs...)
	}
	b.reportTimes("a relay edge from its time", samples, 100, 10*time.Millisecond)
	return nil
}

func (b *bench) memory(c *cabinet) error {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.Daemon.PID()))
	if err != nil {
		return err
	}
	var peak, now float64
	_, fields, _ := strings.Cut(string(status), "VmHWM:")
	if _, err := fmt.Sscanf(fields, "%f kB\nVmRSS: %f kB", &peak, &now); err != nil {
		return err
	}
	const mb = 1024 / 1e6
	b.report("resident memory", "peak under 20 MB", peak*mb < 20, "%.1f MB, peak %.1f MB", now*mb, peak*mb)
	return nil
}

func (b *bench) start(c *cabinet) error {
	var samples []time.Duration
	for range starts {
		c.Daemon.Kill()
		daemon, err := harness.Start(c.DaemonCommand())
		if err != nil {
			return err
		}
		c.Daemon = daemon
		ready, err := daemon.Ready()
		if err != nil {
			return err
		}
		samples = append(samples, ready.Sub(daemon.Started))
	}
	b.reportTimes("from starting to ready", samples, 100, 200*time.Millisecond)
	return nil
}
