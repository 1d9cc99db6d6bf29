//go:build kernel && linux

package guest

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/systest/harness"
)

// The cabinet's lines, ports and addresses, as the configurations in testdata have them.
const (
	dataLine      = 4
	sirenLine     = 17
	doorLine      = 22
	auxLine       = 23
	buttonLine    = 24
	heartbeatLine = 25
	armLine       = 26

	adapter    = "/dev/ttyUSB0"
	radioPort  = "/dev/ttyS1"
	laptopPort = "/dev/ttyS3"

	shortAlarm = 1
	longAlarm  = 2
	auxAlarm   = 3
)

// shortProgram is what shortAlarm plays.
var shortProgram = []time.Duration{2 * time.Second, time.Second, 2 * time.Second}

// bench is the far ends of a cabinet's wires.
type bench struct {
	pins    *chip
	outputs *harness.Outputs
	radio   *harness.Radio
}

func newBench(t *testing.T) *bench {
	b := &bench{pins: newChip("cabinet"), radio: harness.NewRadio()}
	b.outputs = b.pins.probe(sirenLine, auxLine, heartbeatLine, armLine)
	port, err := serialport.Open(radioPort, serialport.Options{Baud: 38400})
	harness.Check(t, err)
	go b.radio.Speak(port, nil)
	go func() {
		for chunk := range port.Chunks() {
			b.radio.Hear(chunk)
		}
	}()
	return b
}

// startDaemon runs the binary out of the package.
func startDaemon(t *testing.T, config string) *harness.Process {
	t.Helper()
	daemon := harness.Launch(t, exec.Command(shipped, "run", "--config", config))
	_, err := daemon.Ready()
	harness.Check(t, err)
	return daemon
}

func (b *bench) plays(t *testing.T, since time.Time, steps ...time.Duration) {
	t.Helper()
	const tolerance = 100 * time.Millisecond
	_, errs, err := b.outputs.Played(since, sirenLine, steps...)
	harness.Check(t, err)
	if slices.Max(errs) > tolerance {
		t.Fatalf("the edges of %v are off by %v", steps, errs)
	}
	time.Sleep(2 * time.Second)
	if n := b.outputs.Count(since, sirenLine); n != len(steps)+1 {
		t.Fatalf("the relay has had %d edges, want %d", n, len(steps)+1)
	}
}

func (b *bench) sends(t *testing.T, since time.Time, code feedback.Code) {
	t.Helper()
	_, err := b.radio.Sent(since, code)
	harness.Check(t, err)
}

func (b *bench) answersCallout(t *testing.T) {
	t.Helper()
	now := time.Now()
	b.radio.Call(shortAlarm)
	b.plays(t, now, shortProgram...)
	b.sends(t, now, feedback.Fired)
}

// closeRelay starts a closure that outlasts any step of a test.
func (b *bench) closeRelay(t *testing.T) {
	t.Helper()
	now := time.Now()
	b.radio.Call(longAlarm)
	_, err := b.outputs.Switched(now, sirenLine, true)
	harness.Check(t, err)
}

// beats counts the heartbeat's edges in the next five seconds.
func (b *bench) beats() int {
	now := time.Now()
	time.Sleep(5 * time.Second)
	return b.outputs.Count(now, heartbeatLine)
}

// plug sets no time limit, since the guest's clock races on while the host takes its time.
func plug(in bool) {
	if in {
		fmt.Println(`@monitor {"execute": "device_add", "arguments": {"driver": "usb-serial", "id": "adapter", "chardev": "adapter"}}`)
	} else {
		fmt.Println(`@monitor {"execute": "device_del", "arguments": {"id": "adapter"}}`)
	}
	for exists(adapter) != in {
		time.Sleep(probeEvery)
	}
}

// cheapenPassword spares each login what would take the emulator a quarter of a minute.
func cheapenPassword(t *testing.T, stateDir string) {
	harness.CheapenPassword(t, stateDir, os.Getenv("SIRENE_PASSWORD"))
}

// step stops the test at its first failure, since each step builds on the last.
func step(t *testing.T, name string, f func(*testing.T)) {
	if !t.Run(name, f) {
		t.FailNow()
	}
}
