//go:build kernel && linux

package guest

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/warthog618/go-gpiocdev"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/pocsag"
)

const (
	cabinetConfig = "/cabinet.toml"
	watchdogTime  = 15 * time.Second
)

// cabinet is the daemon on its own, with no systemd to tidy up after it.
type cabinet struct {
	*bench
	whole  *testing.T
	daemon *harness.Process
}

// TestCabinet passes by never ending: the watchdog resets the guest, and the host sees that.
func TestCabinet(t *testing.T) {
	c := &cabinet{bench: newBench(t), whole: t}
	c.start(t)
	step(t, "a door with no wire is open", c.door)
	step(t, "callout on the USB port", c.answersCallout)
	step(t, "push button", c.button)
	step(t, "bias none is no bias", c.noBias)
	step(t, "the arm output", c.arm)
	step(t, "POCSAG on the data line", c.page)
	step(t, "USB plug pulled", c.plugPulled)
	step(t, "chip vanishes", c.chipVanishes)
	step(t, "chip missing at the start", c.chipMissingAtStart)
	step(t, "an input is in use at the start", c.inputBusy)
	step(t, "an input and an aux output are in use at the start", c.linesBusy)
	step(t, "USB plug pulled beside a receiver program", c.plugPulledBesideChild)
	step(t, "the blank unit on a board that says it is a Raspberry Pi 5", c.pi5)
	step(t, "SIGTERM opens the relay and disarms the watchdog", c.terminated)
	step(t, "SIGKILL latches the relay until sirene off", c.killed)
	step(t, "SIGSTOP stops the heartbeat", c.frozen)

	lastWord("frozen")
	time.Sleep(watchdogTime)
	t.Error("the watchdog has not reset the guest")
}

func (c *cabinet) start(t *testing.T) {
	c.daemon = startDaemon(c.whole, cabinetConfig)
	c.said(t, c.daemon.Started, "radio", "ready")
}

func (c *cabinet) said(t *testing.T, since time.Time, event, text string) {
	t.Helper()
	_, err := c.daemon.Said(since, event, text)
	harness.Check(t, err)
}

func (c *cabinet) door(t *testing.T) {
	c.sends(t, c.daemon.Started, feedback.Sabotage)
	for _, shut := range []bool{true, false, true} {
		now := time.Now()
		if c.pins.drive(doorLine, shut); shut {
			c.sends(t, now, feedback.DoorShut)
			c.sends(t, now, feedback.Available)
		} else {
			c.sends(t, now, feedback.Sabotage)
		}
	}
}

func (c *cabinet) button(t *testing.T) {
	now := time.Now()
	for _, press := range []time.Duration{100 * time.Millisecond, time.Second} {
		if c.outputs.Count(now, sirenLine) > 0 {
			t.Fatal("a short touch has started the siren")
		}
		c.pins.drive(buttonLine, true)
		time.Sleep(press)
		c.pins.drive(buttonLine, false)
		time.Sleep(time.Second)
	}
	c.plays(t, now, 3*time.Second)
}

func lineInfo(t *testing.T, line int) gpiocdev.LineInfo {
	chip, err := gpiocdev.NewChip("gpiochip0")
	harness.Check(t, err)
	info, err := chip.LineInfo(line)
	harness.Check(t, errors.Join(err, chip.Close()))
	return info
}

func (c *cabinet) noBias(t *testing.T) {
	if bias := lineInfo(t, buttonLine).Config.Bias; bias != gpiocdev.LineBiasDisabled {
		t.Errorf("the kernel gives the line's bias as %v", bias)
	}
}

func (c *cabinet) arm(t *testing.T) {
	now := time.Now()
	c.answersCallout(t)
	if n := c.outputs.Count(now, armLine); n != 10 && n != 12 || c.pins.level(armLine) {
		t.Errorf("in a program of 5 s the arm output has had %d edges, or has ended high", n)
	}
}

func (c *cabinet) inputBusy(t *testing.T) {
	c.stop(t)
	held, err := board.Request("cabinet", buttonLine, gpiocdev.AsInput)
	harness.Check(t, err)
	c.start(t)
	c.pins.drive(doorLine, true)
	c.said(t, c.daemon.Started, "fault", "line 24 of cabinet is in use")
	c.sends(t, c.daemon.Started, feedback.Unavailable)
	c.answersCallout(t)

	now := time.Now()
	harness.Check(t, held.Close())
	c.sends(t, now, feedback.Available)
	c.button(t)
}

// linesBusy gives the lines back one at a time.
func (c *cabinet) linesBusy(t *testing.T) {
	c.stop(t)
	held, err := board.Request("cabinet", buttonLine, gpiocdev.AsInput)
	harness.Check(t, err)
	heldAux, err := board.Request("cabinet", auxLine, gpiocdev.AsInput)
	harness.Check(t, err)
	c.start(t)
	c.pins.drive(doorLine, true)
	c.said(t, c.daemon.Started, "fault", "line 23 of cabinet is in use")
	c.sends(t, c.daemon.Started, feedback.Unavailable)
	c.answersCallout(t)

	now := time.Now()
	c.radio.Call(auxAlarm)
	c.sends(t, now, feedback.NotFired)

	harness.Check(t, heldAux.Close())
	time.Sleep(time.Second)
	now = time.Now()
	c.radio.Call(auxAlarm)
	_, _, err = c.outputs.Played(now, auxLine, time.Second)
	harness.Check(t, err)
	c.sends(t, now, feedback.Fired)

	now = time.Now()
	harness.Check(t, held.Close())
	c.sends(t, now, feedback.Available)
	c.button(t)
}

// plugPulledBesideChild needs the adapter back as ttyUSB0, which it is not while any process holds the old one open.
func (c *cabinet) plugPulledBesideChild(t *testing.T) {
	c.stop(t)
	const path = "/tmp/child.toml"
	text := strings.Replace(read(t, cabinetConfig), "line = 4\n", `command = ["/bin/sh", "-c", "read line </tmp/silence"]`+"\nstall = \"off\"\n", 1)
	harness.Check(t, errors.Join(syscall.Mkfifo("/tmp/silence", 0o600), os.WriteFile(path, []byte(text), 0o600)))
	c.daemon = startDaemon(t, path)
	c.said(t, c.daemon.Started, "radio", "ready")
	time.Sleep(time.Second)
	now := time.Now()
	plug(false)
	c.said(t, now, "fault", "radio")
	now = time.Now()
	plug(true)
	c.said(t, now, "radio", "ready")
	c.answersCallout(t)
	c.stop(t)
	c.start(t)
}

// pi5 has the header's chip behind another, as older kernels do, and no /dev/serial0.
func (c *cabinet) pi5(t *testing.T) {
	c.stop(t)
	newChip("pinctrl-rp1")
	const tree = "/sys/firmware/devicetree/base"
	harness.Check(t, errors.Join(
		syscall.Mount("tmpfs", "/sys/firmware", "tmpfs", 0, ""), os.MkdirAll(tree, 0o755),
		os.WriteFile(tree+"/compatible", []byte("raspberrypi,5-model-b\x00brcm,bcm2712\x00"), 0o444),
		os.Symlink("ttyS2", "/dev/ttyAMA0"),
	))
	c.daemon = startDaemon(t, "/unpacked/usr/share/sirene/sirene.toml")
	if status := succeed(t, shipped, "service", "--port", laptopPort, "status"); !strings.Contains(status, "Blank unit") {
		t.Errorf("on pins 8 and 10 there answers:\n%s", status)
	}
	const lampLine = 27
	if _, err := board.Request("pinctrl-rp1", lampLine, gpiocdev.AsInput); !strings.Contains(fmt.Sprint(err), "is in use") {
		t.Errorf("the lamp is not on the header's chip: %v", err)
	}
	c.stop(t)
	c.start(t)
}

func (c *cabinet) page(t *testing.T) {
	for _, baud := range []int{512, 1200} {
		now := time.Now()
		c.transmit(123451, baud) // a neighbour's
		c.transmit(123450, baud)
		c.plays(t, now, time.Second, time.Second, time.Second)
	}
}

func (c *cabinet) transmit(ric pocsag.RIC, baud int) {
	began := time.Now()
	for _, edge := range transmitter.Edges(pocsag.Encode(pocsag.Call{Address: pocsag.Address{RIC: ric}}), baud) {
		// Go's own timers are no finer than a millisecond.
		for left := edge.At - time.Since(began); left > 0; left = edge.At - time.Since(began) {
			_ = syscall.Nanosleep(new(syscall.NsecToTimespec(int64(left))), nil)
		}
		c.pins.drive(dataLine, edge.Level)
	}
}

func (c *cabinet) plugPulled(t *testing.T) {
	now := time.Now()
	plug(false)
	c.said(t, now, "fault", "radio")
	c.button(t)
	c.pins.drive(doorLine, false)
	time.Sleep(time.Second)
	c.pins.drive(doorLine, true)

	now = time.Now()
	plug(true)
	c.said(t, now, "fault_cleared", "radio")
	for _, code := range []feedback.Code{feedback.Sabotage, feedback.DoorShut, feedback.Available} {
		var err error
		now, err = c.radio.Sent(now, code)
		harness.Check(t, err)
	}
	c.answersCallout(t)
}

func (c *cabinet) chipVanishes(t *testing.T) {
	now := time.Now()
	c.pins.vanish()
	c.said(t, now, "fault", "board: GPIO chip cabinet has gone")
	c.sends(t, now, feedback.Unavailable)
	c.chipReturns(t)
}

func (c *cabinet) chipMissingAtStart(t *testing.T) {
	c.stop(t)
	c.pins.vanish()
	c.start(t)
	c.sends(t, c.daemon.Started, feedback.Unavailable)
	c.chipReturns(t)
}

func (c *cabinet) chipReturns(t *testing.T) {
	now := time.Now()
	c.radio.Call(shortAlarm)
	c.sends(t, now, feedback.NotFired)
	c.pins.appear()
	c.said(t, now, "fault_cleared", "board")
	c.said(t, now, "fault_cleared", "pocsag source")
	c.pins.drive(doorLine, true)
	c.sends(t, now, feedback.Available)
	c.answersCallout(t)
	c.page(t)
}

func (c *cabinet) stop(t *testing.T) {
	c.daemon.Signal(syscall.SIGTERM)
	state, err := c.daemon.Wait()
	if harness.Check(t, err); !state.Success() {
		t.Fatalf("the daemon has ended with %v", state)
	}
}

func (c *cabinet) terminated(t *testing.T) {
	c.closeRelay(t)
	if c.stop(t); c.pins.level(sirenLine) {
		t.Fatal("the relay is still closed")
	}
	time.Sleep(2 * watchdogTime)
	c.start(t)
}

func (c *cabinet) killed(t *testing.T) {
	c.closeRelay(t)
	c.daemon.Kill()
	if time.Sleep(2 * time.Second); !c.pins.level(sirenLine) {
		t.Fatal("the chip has released the relay by itself, so this test proves nothing")
	}
	t.Log(succeed(t, shipped, "off", "--config", cabinetConfig))
	if c.pins.level(sirenLine) {
		t.Fatal("the relay is still closed")
	}
	c.start(t)
}

func (c *cabinet) frozen(t *testing.T) {
	time.Sleep(2 * watchdogTime) // it is fed
	if n := c.beats(); n < 9 || n > 11 {
		t.Fatalf("the heartbeat has had %d edges in 5 s, want 10", n)
	}
	c.closeRelay(t)
	c.daemon.Signal(syscall.SIGSTOP)
	time.Sleep(100 * time.Millisecond)
	if n := c.beats(); n > 0 {
		t.Fatalf("the heartbeat of a frozen daemon has had %d edges", n)
	}
}
