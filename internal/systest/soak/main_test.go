//go:build linux

// Package soak holds the tests that mistreat a real daemon on pseudo-terminals:
// they kill it, take its disk and ports away, and break it from inside.
package soak

import (
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/systest/harness"
)

func TestMain(m *testing.M) {
	if mishap := os.Getenv(mishapVariable); mishap != "" {
		runWithMishap(mishap)
	}
	harness.Main(m, 64, harness.CabinetBuild)
}

const (
	sirenLine     = 17
	doorLine      = 22
	buttonLine    = 24
	heartbeatLine = 25
	armLine       = 26

	shortAlarm = 1
	longAlarm  = 2

	step        = 300 * time.Millisecond
	longClosure = 4 * time.Second
	// A write that held an edge up would do so for a second at least, which a busy machine does not.
	neverDelayed = 900 * time.Millisecond
)

const standardConfig = `version = 1
board = { driver = "rig", port = "pins" }
output.siren = { line = 17 }
output.heartbeat = { line = 25, kind = "heartbeat" }
output.arm = { line = 26, kind = "arm" }
input.door = { line = 22 }
input.button = { line = 24, program = "short" }
siren = { lockout = "0s", pause = "0s" }
program.short = { steps = ["300ms", "300ms", "300ms"] }
program.long = { steps = ["4s"] }
# The board's limit goes by an output's longest closure.
program.probe.steps = ["1s"]
program.feuer.steps = ["1s"]
program.warnung.steps = ["1s"]
program.entwarnung.steps = ["1s"]

[tetra]
port = "radio"
senders = [1234567]
report_to = [7654321, 7654322, 7654323]
reply_window = "0s"
report_wait = "10ms"
outage = "1s"
group = [{ gssi = 1111111, addresses = { 1 = "short", 2 = "long" } }]
`

func newCabinet(t *testing.T, config string) *harness.Fixture {
	t.Parallel()
	c := harness.New(t, harness.Site{Config: config, Inputs: map[int]bool{doorLine: true, buttonLine: false}})
	quicken(c.Radio)
	return c
}

// startRouting returns once callouts get through.
func startRouting(c *harness.Fixture, cmd *exec.Cmd) {
	c.Helper()
	c.Launch(cmd)
	c.Check(c.Radio.Routing())
}

// playsOnTime checks the short program, which was ordered at that instant.
func playsOnTime(c *harness.Fixture, ordered time.Time) {
	c.Helper()
	began, errs, err := c.Outputs.Played(ordered, sirenLine, step, step, step)
	c.Check(err)
	if late := began.Sub(ordered); late > neverDelayed || slices.Max(errs) > neverDelayed {
		c.Errorf("the program began after %v, and its edges were off by %v", late, errs)
	}
}

func alarmsByRadio(c *harness.Fixture) {
	c.Helper()
	now := time.Now()
	c.Radio.Call(shortAlarm)
	playsOnTime(c, now)
}

func alarmsByButton(c *harness.Fixture) {
	c.Helper()
	const countsAfter = 400 * time.Millisecond
	now := time.Now()
	c.Set(buttonLine, true)
	playsOnTime(c, now.Add(countsAfter/2))
	c.Set(buttonLine, false)
}

func closeRelay(c *harness.Fixture) time.Time {
	c.Helper()
	now := time.Now()
	c.Radio.Call(longAlarm)
	return c.Switched(now, sirenLine, true)
}
