package siren

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"
)

// Settings is what the engine needs of the configuration.
type Settings struct {
	Programs   []Program
	Lockout    time.Duration // counted from a run's start (TR BOS D.2.4)
	Pause      time.Duration // silence between two programs
	Queue      int           // how many orders may wait
	MergePaths bool          // one program ordered by two paths is one alarm
	Confirm    bool          // a contactor or current relay reports through Confirm
}

// Engine turns orders and the passing of time into switched outputs. It is for one goroutine.
type Engine struct {
	settings Settings
	programs map[string]Program
	lanes    []*lane // the siren's first
	random   *rand.Rand
	barred   string // why orders are turned away
	contact  contactor
	effects  []Effect
}

// New returns an engine at rest. It refuses programs that do not pass Validate.
func New(s Settings, random *rand.Rand) (*Engine, error) {
	e := &Engine{settings: s, programs: map[string]Program{}, lanes: []*lane{newLane("")}, random: random}
	// Without a gap, programs in a row would add up to one closure.
	e.settings.Pause = max(s.Pause, minStep)
	e.contact.stuck.Delay = releaseWithin
	for _, p := range s.Programs {
		if err := p.Validate(); err != nil {
			return nil, fmt.Errorf("program %q %w", p.Name, err)
		}
		p.Steps = slices.Clone(p.Steps)
		e.programs[p.Name] = p
		if e.laneOf(p) == nil {
			e.lanes = append(e.lanes, newLane(p.Output))
		}
	}
	return e, nil
}

// Order judges an order and, if it can, starts its program.
func (e *Engine) Order(now time.Duration, o Order) []Effect {
	e.advance(now)
	program, known := e.programs[o.Program]
	switch {
	case !known:
		e.dismiss(o, NotFired, "no such program")
	case len(program.Steps) == 0:
		e.switchAuxOff(now, e.laneOf(program), o)
	case e.barred != "":
		e.dismiss(o, NotFired, e.barred)
	default:
		e.admit(now, e.laneOf(program), program, o)
	}
	return e.Advance(now)
}

// Stop ends every program and drops every waiting order. Lockouts stay, so
// that a network's repeat does not undo the stop.
func (e *Engine) Stop(now time.Duration, cause string) []Effect {
	for _, l := range e.lanes {
		e.clear(now, l, cause)
	}
	return e.Advance(now)
}

// Bar stops everything and turns orders away for the given cause, until an
// empty cause lifts it. As after a restart, a program that it cuts short counts
// as not fired and holds no lockout, so that the control room can alarm again.
func (e *Engine) Bar(now time.Duration, cause string) []Effect {
	e.barred = cause
	if cause == "" {
		return nil
	}
	for _, l := range e.lanes {
		if r := l.current; l.state() == Sounding && !r.closed {
			e.answer(r, NotFired, cause)
			l.started = slices.DeleteFunc(l.started, func(other *run) bool { return other == r })
		}
	}
	return e.Stop(now, cause)
}

// Advance does what has fallen due.
func (e *Engine) Advance(now time.Duration) []Effect {
	e.advance(now)
	effects := e.effects
	e.effects = nil
	return effects
}

// State returns what the siren is doing, and with which program.
func (e *Engine) State() (state State, program string) {
	l := e.lanes[0]
	if l.current != nil {
		program = l.current.program.Name
	}
	return l.state(), program
}

// Waiting returns how many orders are stored.
func (e *Engine) Waiting() int {
	n := 0
	for _, l := range e.lanes {
		n += len(l.queue)
	}
	return n
}

// Busy reports whether any program, on an aux output too, runs or waits.
func (e *Engine) Busy() bool {
	return slices.ContainsFunc(e.lanes, func(l *lane) bool {
		return l.current != nil || len(l.queue) > 0 || slices.ContainsFunc(l.started, (*run).unconfirmed)
	})
}

func (e *Engine) laneOf(p Program) *lane {
	for _, l := range e.lanes {
		if !p.Aux || l.aux == p.Output {
			return l
		}
	}
	return nil
}

func (e *Engine) switchAuxOff(now time.Duration, l *lane, o Order) {
	e.clear(now, l, "switched off by "+o.Program)
	l.started = nil // on, off and on again must leave the output on
	e.dismiss(o, Fired, "output "+l.aux+" is off")
}

func (e *Engine) dismiss(o Order, kind Kind, cause string) {
	e.effects = append(e.effects, Effect{Kind: kind, Order: o, Cause: cause}, Effect{Kind: Closed, Order: o})
}

func (e *Engine) tell(r *run, kind Kind, cause string) {
	for _, o := range r.orders {
		e.effects = append(e.effects, Effect{Kind: kind, Order: o, Cause: cause})
	}
}

func (e *Engine) answer(r *run, kind Kind, cause string) {
	r.answer, r.cause = kind, cause
	e.tell(r, kind, cause)
}

func (e *Engine) close(r *run) {
	if !r.closed && !r.unconfirmed() {
		r.closed = true
		e.tell(r, Closed, "")
	}
}
