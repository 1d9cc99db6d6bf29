// Package sabotage supervises the cabinet's door loop (TH 3.2.1). An open door
// and a cut wire look the same, and are.
//
// It does no I/O and keeps no clock. Every now is an instant on the caller's
// monotonic clock, and a Deadline of math.MaxInt64 means that nothing is due.
package sabotage

import (
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/internal/settle"
)

// maxChatter is how much longer than its settle time a loop may stay restless before it counts as open.
const maxChatter = time.Second

// Door is the settled state of the loop.
type Door struct {
	open settle.Bool

	intact     bool
	lastChange time.Duration
	chatterAt  time.Duration
}

// NewDoor returns a door that was last known to be open or shut.
func NewDoor(settleTime time.Duration, open bool) *Door {
	return &Door{open: settle.Bool{Delay: settleTime, Value: open}, intact: !open, chatterAt: deadline.Never}
}

// Set notes whether the loop is closed.
func (d *Door) Set(now time.Duration, intact bool) {
	d.open.Set(now, !intact)
	if intact == d.intact {
		return
	}
	// Every edge starts the settle time anew, so a rattling contact alone would never report.
	if !intact && !d.open.Value && (d.chatterAt == deadline.Never || now-d.lastChange >= d.open.Delay) {
		d.chatterAt = now + d.open.Delay + maxChatter
	}
	d.intact, d.lastChange = intact, now
}

// Advance reports whether Open has changed.
func (d *Door) Advance(now time.Duration) bool {
	if d.open.Advance(now) {
		d.chatterAt = deadline.Never
		return true
	}
	if now < d.chatterAt {
		return false
	}
	d.chatterAt = deadline.Never
	if d.intact && now-d.lastChange >= d.open.Delay {
		return false
	}
	d.open = settle.Bool{Delay: d.open.Delay, Value: true}
	d.open.Set(now, !d.intact)
	return true
}

// Open reports whether the door is open or the loop cut.
func (d *Door) Open() bool { return d.open.Value }

// Deadline is when Advance must next be called.
func (d *Door) Deadline() time.Duration { return min(d.open.Deadline(), d.chatterAt) }
