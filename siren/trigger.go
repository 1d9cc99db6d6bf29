package siren

import (
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/internal/settle"
)

const (
	triggerPress   = 400 * time.Millisecond // between the 0.3 s that must not start a run and the 0.5 s that must
	triggerRelease = 200 * time.Millisecond // longer than a stuck contact's bounce
)

// Trigger watches a push button or a receiver's contact (TR BOS D.2.4, TH 2.9).
type Trigger struct {
	stuckAfter time.Duration
	known      bool
	pressed    settle.Bool
	stuckAt    time.Duration
	stuck      bool
}

// NewTrigger returns a trigger that counts as stuck once it has been closed for stuckAfter.
func NewTrigger(stuckAfter time.Duration) *Trigger {
	return &Trigger{stuckAfter: stuckAfter, pressed: settle.Bool{Delay: triggerPress}, stuckAt: deadline.Never}
}

// Set notes the contact's state. A contact that is closed when first seen is stuck, and starts nothing.
func (t *Trigger) Set(now time.Duration, closed bool) {
	if !t.known && closed {
		t.pressed = settle.Bool{Delay: triggerRelease, Value: true}
		t.stuck = true
	}
	t.known = true
	t.pressed.Set(now, closed)
}

// Advance reports whether a run is to start now.
func (t *Trigger) Advance(now time.Duration) bool {
	if now >= t.stuckAt {
		t.stuck, t.stuckAt = true, deadline.Never
	}
	if !t.pressed.Advance(now) {
		return false
	}
	if t.pressed.Value {
		t.pressed.Delay, t.stuckAt = triggerRelease, now-triggerPress+t.stuckAfter
		return true
	}
	t.pressed.Delay, t.stuck, t.stuckAt = triggerPress, false, deadline.Never
	return false
}

// Stuck reports whether the contact stays closed.
func (t *Trigger) Stuck() bool { return t.stuck }

// Deadline is when Advance must next be called.
func (t *Trigger) Deadline() time.Duration { return min(t.pressed.Deadline(), t.stuckAt) }
