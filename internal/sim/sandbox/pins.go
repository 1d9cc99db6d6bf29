package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/serialport"
)

const (
	pollEvery   = 10 * time.Millisecond
	cutOffHolds = 2 * time.Second // after each rising edge
	pressFor    = time.Second
)

// ErrNoInput is the error for a contact that the configuration does not have.
var ErrNoInput = errors.New("the cabinet has no such input")

// Contact is a relay, a lamp or an input's contact.
type Contact struct {
	Name   string
	Role   config.Role
	Line   int
	Closed bool
}

// pins is the GPIO chip and what is wired to it. The wires go to whichever lines the configuration names, but
// their polarity is the manual's: a relay closes on a high level, and a closed contact gives one.
type pins struct {
	mu       sync.Mutex // covers the rest
	wired    config.Board
	high     map[int]bool
	rose     map[int]time.Time
	contacts map[string]bool // those that have been worked, by the input's name
	pressed  map[string]time.Time
}

func newPins() *pins {
	return &pins{high: map[int]bool{}, rose: map[int]time.Time{}, contacts: map[string]bool{}, pressed: map[string]time.Time{}}
}

// OpenPins is a board.Opener.
func (p *pins) OpenPins(cfg config.Board, w *board.Wiring) (board.Driver, error) {
	if err := checkPins(cfg); err != nil {
		return nil, err
	}
	for _, o := range cfg.Outputs {
		p.drive(o.Line, o.Invert)
	}
	if w == nil {
		return driver{p, func() {}}, nil
	}
	p.mu.Lock()
	p.wired = cfg
	p.mu.Unlock()
	if w.Lack != nil {
		w.Lack(board.Lack{})
	}
	return driver{p, failsafe.Start(func(ctx context.Context) { p.poll(ctx, w) })}, nil
}

func checkPins(cfg config.Board) error {
	if cfg.Driver == "rig" {
		return serialport.Describe(cfg.Port, fs.ErrNotExist)
	}
	if !slices.Contains([]string{config.PiHeader, chipDevice, "/dev/" + chipDevice, chipLabel}, cfg.Chip) {
		return board.MissingChip(cfg.Chip)
	}
	highest := 0
	for _, o := range cfg.Outputs {
		highest = max(highest, o.Line)
	}
	for _, in := range cfg.Inputs {
		highest = max(highest, in.Line)
	}
	if highest >= chipLines {
		return fmt.Errorf("%s has no line %d; its lines are 0 to %d", cfg.Chip, highest, chipLines-1)
	}
	return nil
}

type driver struct {
	pins *pins
	stop func()
}

func (d driver) Set(line int, level bool) error { d.pins.drive(line, level); return nil }
func (d driver) Close()                         { d.stop() }

func (p *pins) drive(line int, level bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if level && !p.high[line] {
		p.rose[line] = time.Now()
	}
	p.high[line] = level
}

func (p *pins) poll(ctx context.Context, w *board.Wiring) {
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	for told := map[int]bool{}; ; {
		_, inputs, _ := p.look()
		for _, in := range inputs {
			if level, known := told[in.Line]; !known || level != in.Closed {
				told[in.Line] = in.Closed
				w.Level(in.Line, in.Closed)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
	}
}

func (p *pins) look() (outputs, inputs []Contact, sounding bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	cutOff := false
	for _, o := range p.wired.Outputs {
		closed := p.high[o.Line]
		switch o.Role {
		case config.RoleArm, config.RoleHeartbeat:
			closed = time.Since(p.rose[o.Line]) < cutOffHolds
			cutOff = cutOff || !closed
		case config.RoleSiren:
			sounding = sounding || closed
		}
		outputs = append(outputs, Contact{o.Name, o.Role, o.Line, closed})
	}
	sounding = sounding && !cutOff
	for _, in := range p.wired.Inputs {
		closed, worked := p.contacts[in.Name]
		switch {
		case time.Since(p.pressed[in.Name]) < pressFor:
			closed = true
		case worked:
		case in.Role == config.RoleConfirm:
			closed = sounding
		default: // a supervised contact is closed while all is well
			closed = in.Role != config.RoleButton && in.Role != config.RoleReceiver
		}
		inputs = append(inputs, Contact{in.Name, in.Role, in.Line, closed})
	}
	return outputs, inputs, sounding
}

func (p *pins) setContact(name string, closed bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.contacts[name] = closed
	delete(p.pressed, name)
}

// isOpened reports whether a contact that rests closed has been opened.
func (p *pins) isOpened(name string) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	closed, worked := p.contacts[name]
	return worked && !closed
}

func (p *pins) press(name string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.pressed[name] = time.Now()
	delete(p.contacts, name)
}

// SetDoor opens or shuts the door, whether or not its contact is configured yet.
func (s *Sandbox) SetDoor(open bool) { s.machine.setContact("door", !open) }

// SetMains switches the mains. The cabinet runs on from its battery.
func (s *Sandbox) SetMains(on bool) { s.machine.setContact("mains", on) }

// SetInput holds an input's contact closed or open. Until then, that of "confirm" follows the siren.
func (s *Sandbox) SetInput(name string, closed bool) error {
	if !s.hasInput(name) {
		return ErrNoInput
	}
	s.machine.setContact(name, closed)
	return nil
}

// Press closes an input's contact for a second, and then leaves it at rest.
func (s *Sandbox) Press(name string) error {
	if !s.hasInput(name) {
		return ErrNoInput
	}
	s.machine.press(name)
	return nil
}

func (s *Sandbox) hasInput(name string) bool {
	return slices.ContainsFunc(s.config().Board.Inputs, func(in config.Input) bool { return in.Name == name })
}
