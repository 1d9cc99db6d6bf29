//go:build linux

// Package soak holds the tests that mistreat a real daemon on pseudo-terminals:
// they kill it, take its disk and ports away, and break it from inside.
package soak

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/cabinet/journal"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/systest/harness"
)

var binary string

func TestMain(m *testing.M) {
	if mishap := os.Getenv(mishapVariable); mishap != "" {
		runWithMishap(mishap)
	}
	// These tests mostly wait, so the number of cores is no measure for them.
	_ = flag.Set("test.parallel", "64")
	dir, err := os.MkdirTemp("", "sirene-soak-")
	if err == nil {
		binary, err = harness.Build(dir)
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Println(err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

const (
	sirenLine     = 17
	doorLine      = 22
	buttonLine    = 24
	heartbeatLine = 25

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

// cabinet is a testbed whose waits fail the test.
type cabinet struct {
	*harness.Cabinet
	t      *testing.T
	daemon *harness.Process
}

func newCabinet(t *testing.T, config string) *cabinet {
	t.Parallel()
	bed, err := harness.NewCabinet(t.TempDir(), config, map[int]bool{doorLine: true, buttonLine: false})
	c := &cabinet{Cabinet: bed, t: t}
	c.check(err)
	t.Cleanup(bed.Close)
	quicken(bed.Radio)
	return c
}

func (c *cabinet) check(err error) {
	c.t.Helper()
	if err == nil {
		return
	}
	if c.daemon != nil {
		c.t.Log("the daemon's log:\n" + c.daemon.Story())
	}
	c.t.Fatal(err)
}

func (c *cabinet) launch(cmd *exec.Cmd) {
	c.t.Helper()
	daemon, err := harness.Start(cmd)
	c.check(err)
	c.daemon = daemon
	c.t.Cleanup(daemon.Kill)
}

// start returns once callouts get through.
func (c *cabinet) start(cmd *exec.Cmd) {
	c.t.Helper()
	c.launch(cmd)
	c.check(c.Radio.Routing())
}

func (c *cabinet) said(since time.Time, event, text string) {
	c.t.Helper()
	_, err := c.daemon.Said(since, event, text)
	c.check(err)
}

func (c *cabinet) sends(since time.Time, code feedback.Code) {
	c.t.Helper()
	_, err := c.Radio.Sent(since, code)
	c.check(err)
}

func (c *cabinet) switched(since time.Time, on bool) time.Time {
	c.t.Helper()
	at, err := c.Outputs.Switched(since, sirenLine, on)
	c.check(err)
	return at
}

// playsOnTime checks the short program, which was ordered at that instant.
func (c *cabinet) playsOnTime(ordered time.Time) {
	c.t.Helper()
	began, errs, err := c.Outputs.Played(ordered, sirenLine, step, step, step)
	c.check(err)
	if late := began.Sub(ordered); late > neverDelayed || slices.Max(errs) > neverDelayed {
		c.t.Errorf("the program began after %v, and its edges were off by %v", late, errs)
	}
}

func (c *cabinet) alarmsByRadio() {
	c.t.Helper()
	now := time.Now()
	c.Radio.Call(shortAlarm)
	c.playsOnTime(now)
}

func (c *cabinet) alarmsByButton() {
	c.t.Helper()
	const countsAfter = 400 * time.Millisecond
	now := time.Now()
	c.Set(buttonLine, true)
	c.playsOnTime(now.Add(countsAfter / 2))
	c.Set(buttonLine, false)
}

func (c *cabinet) closeRelay() time.Time {
	c.t.Helper()
	now := time.Now()
	c.Radio.Call(longAlarm)
	return c.switched(now, true)
}

// journalHas waits for a record to be on disk.
func (c *cabinet) journalHas(event record.Event, text string) {
	c.t.Helper()
	c.check(harness.Until(fmt.Sprintf("%s %q in the journal", event, text), func() bool {
		page, _ := journal.Read(c.Path("state"), record.Filter{Events: []string{string(event)}, Text: text}) // it may not exist yet
		return len(page.Records) > 0
	}))
}
