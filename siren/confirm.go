package siren

import (
	"time"

	"github.com/sirene/sirene/internal/settle"
)

const (
	confirmWithin = 2 * time.Second
	releaseWithin = 5 * time.Second
)

// Contactor is what the confirm input says of the siren.
type Contactor uint8

// A siren that did not follow stays Dead until a later run is confirmed.
const (
	Untried Contactor = iota
	Follows
	Dead  // it did not close within 2 s of the last run's start
	Stuck // it is closed although no program sounds
)

type contactor struct {
	closed      bool
	sirenFaulty bool
	lastRun     Contactor
	stuck       settle.Bool
}

// Confirm notes the state of the contactor or current relay.
func (e *Engine) Confirm(now time.Duration, closed bool) []Effect {
	e.advance(now)
	e.contact.closed = closed
	return e.Advance(now)
}

// SetFaulty notes the state of the siren's own fault contact. While it is faulty its programs still run, and count as not fired.
func (e *Engine) SetFaulty(faulty bool) { e.contact.sirenFaulty = faulty }

func (e *Engine) contactClosed(r *run, cause string) {
	if e.contact.sirenFaulty && !r.program.Aux {
		e.answer(r, NotFired, "the contact has closed, but the siren reports a fault")
	} else {
		e.answer(r, Fired, cause)
	}
}

// Contactor returns the verdict on the siren.
func (e *Engine) Contactor() Contactor {
	if e.contact.stuck.Value {
		return Stuck
	}
	return e.contact.lastRun
}

func (e *Engine) superviseContactor(now time.Duration) {
	c, l := &e.contact, e.lanes[0]
	for _, r := range l.started {
		switch {
		case !r.unconfirmed():
			continue
		case c.closed:
			c.lastRun = Follows
			e.contactClosed(r, "confirmed")
		case now >= r.start+confirmWithin:
			c.lastRun = Dead
			e.answer(r, NotFired, "the confirm input did not follow within 2 s")
		}
		if r.ended {
			e.close(r)
		}
	}
	// A run in between does not prove a stuck contactor free; only its opening does.
	c.stuck.Set(now, c.closed && (c.stuck.Value || l.state() != Sounding))
	c.stuck.Advance(now)
}
