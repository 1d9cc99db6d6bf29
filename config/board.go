package config

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

const (
	maxPins       = 32 // outputs, and inputs
	maxLine       = 65535
	defaultOutput = "siren"
)

// PiHeader is a name for the board's chip and for the service port: whichever device leads to a Raspberry Pi's 40-pin header.
const PiHeader = "pi-header"

// Board is the pins, and what drives them.
type Board struct {
	Driver   string // "gpio" or "rig"
	Chip     string // for gpio
	Port     string // for rig
	Baud     int    // for rig
	Watchdog string // the hardware watchdog's device, if it is to be fed
	Outputs  []Output
	Inputs   []Input
}

// Role is what a pin is for.
type Role string

// The roles of outputs, and then of inputs.
const (
	RoleSiren     Role = "siren"
	RoleAux       Role = "aux"
	RoleLamp      Role = "fault" // on while a fault stands
	RoleHeartbeat Role = "heartbeat"
	RoleArm       Role = "arm" // pulses while a siren program sounds, for a cut-off relay

	RoleDoor       Role = "door"
	RoleMains      Role = "mains"
	RoleBattery    Role = "battery"
	RoleCollective Role = "collective" // an electronic siren's collective fault contact
	RoleConfirm    Role = "confirm"
	RoleButton     Role = "button"
	RoleReceiver   Role = "receiver"
)

// Output is a pin that the cabinet drives.
type Output struct {
	Name   string
	Line   int
	Invert bool
	Role   Role
}

// Input is a pin that the cabinet reads.
type Input struct {
	Name       string
	Line       int
	Invert     bool
	Role       Role
	Bias       string        // "pull-down", "pull-up" or "none"
	Settle     time.Duration // for supervised inputs
	Program    string        // for triggers
	StuckAfter time.Duration // for triggers
}

var supervised = map[string]struct {
	role   Role
	settle time.Duration
}{
	"door":    {RoleDoor, 50 * time.Millisecond},
	"mains":   {RoleMains, 30 * time.Second},
	"battery": {RoleBattery, 30 * time.Second},
	"fault":   {RoleCollective, 2 * time.Second},
	"confirm": {RoleConfirm, 0},
}

func (b *builder) readBoard(root *table) {
	t := root.child("board")
	if !t.present {
		root.fail(0, `[board] is missing; add it, with driver = "gpio"`)
	} else {
		b.readDriver(t)
	}
	root.named("output", maxPins, b.readOutput)
	if len(b.Board.Outputs) == 0 {
		root.fail(0, "there is no output; add [output.siren] with the relay's line")
	}
}

func (b *builder) readDriver(t *table) {
	board := &b.Board
	board.Driver = t.need("driver", `"gpio"`).choice("", "gpio", "rig")
	// The other driver's keys only warn: switching between bench and cabinet is a matter of one line.
	idle := []string{"port", "baud"}
	if board.Driver == "rig" {
		board.Port, board.Baud = b.port(t, 115200)
		idle = []string{"chip"}
	} else {
		board.Chip = t.get("chip").str("gpiochip0")
		if strings.EqualFold(strings.TrimSpace(board.Chip), PiHeader) {
			board.Chip = PiHeader
		}
	}
	for _, key := range idle {
		if v := t.get(key); v.given() && board.Driver != "" {
			t.warn(v.line, "%s does nothing with driver %q; remove it", key, board.Driver)
		}
	}
	board.Watchdog = b.path(t.get("watchdog"))
	t.done()
}

func (b *builder) readOutput(name string, t *table) {
	b.Board.Outputs = append(b.Board.Outputs, Output{
		Name:   name,
		Line:   b.pin(t, t.need("line", "17")),
		Invert: t.get("invert").flag(false),
		Role:   Role(t.get("kind").choice("siren", "siren", "aux", "fault", "heartbeat", "arm")),
	})
	if name == defaultOutput && b.Board.Outputs[len(b.Board.Outputs)-1].Role == RoleAux {
		t.fail(t.get("kind").line, "an aux output may stay on for 24 h, which the siren must not; remove kind, or give the output another name")
	}
}

func (b *builder) pin(t *table, v value) int {
	line, ok := v.tryInteger(0, maxLine)
	if !ok {
		return -1
	}
	if other, taken := b.pins[line]; taken {
		t.fail(v.line, "pin %d is used twice, here and by %s; give each its own line", line, other)
	} else {
		b.pins[line] = fmt.Sprintf("[%s] in line %d", t.name, v.line)
	}
	return line
}

func (b *builder) readInputs(root *table) {
	root.named("input", maxPins, func(name string, t *table) {
		in := Input{Name: name, Line: b.pin(t, t.need("line", "22")), Invert: t.get("invert").flag(false)}
		// A cut wire must read as a fault, or as an open trigger.
		in.Bias = "pull-down"
		if in.Invert {
			in.Bias = "pull-up"
		}
		in.Bias = t.get("bias").choice(in.Bias, "pull-down", "pull-up", "none")
		if known, ok := supervised[name]; ok {
			in.Role = known.role
			t.useless("on a supervised input", "program", "kind", "stuck_after")
			if in.Role == RoleConfirm {
				t.useless("on the confirm input, which has 2 s to follow", "settle")
				b.Siren.Confirm = true
			} else {
				in.Settle = t.get("settle").duration(known.settle, 0, time.Hour)
			}
		} else {
			b.readTrigger(&in, t)
		}
		if in.Role == RoleDoor && in.Settle > time.Second {
			t.warn(t.get("settle").line, "sabotage must be reported at once (TH 3.1); use a settle time of 1s or less")
		}
		b.Board.Inputs = append(b.Board.Inputs, in)
	})
}

func (b *builder) readTrigger(in *Input, t *table) {
	in.Role = Role(t.get("kind").choice("button", "button", "receiver"))
	stuckAfter := 30 * time.Second
	if in.Role == RoleReceiver {
		stuckAfter = 3 * time.Minute // a receiver may hold its contact for a whole program
	}
	in.StuckAfter = t.get("stuck_after").duration(stuckAfter, time.Second, 24*time.Hour)
	t.useless("on a trigger, which counts after 0.4 s", "settle")
	v := t.get("program")
	if !v.given() {
		t.fail(t.line, `input %q does nothing; give it a program such as program = "feuer", or name it door, mains, battery, fault or confirm`, in.Name)
		return
	}
	in.Program = b.target(v, false)
}

func (b *builder) output(name string) (Output, bool) {
	i := slices.IndexFunc(b.Board.Outputs, func(o Output) bool { return o.Name == strings.ToLower(name) })
	if i < 0 {
		return Output{}, false
	}
	return b.Board.Outputs[i], true
}
