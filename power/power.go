// Package power supervises mains, battery and temperature. Faults and their
// ends count only once they have stood for a time (TH 3.1).
//
// It does no I/O and keeps no clock. Every now is an instant on the caller's
// monotonic clock, and a Deadline of math.MaxInt64 means that nothing is due.
package power

import (
	"time"

	"github.com/sirene/sirene/internal/settle"
)

// Contact supervises a relay contact that is closed while all is well.
type Contact struct{ faulty settle.Bool }

// NewContact returns a contact that was last known to be faulty or not.
func NewContact(settleTime time.Duration, faulty bool) *Contact {
	return &Contact{settle.Bool{Delay: settleTime, Value: faulty}}
}

// Set notes the contact's state.
func (c *Contact) Set(now time.Duration, healthy bool) { c.faulty.Set(now, !healthy) }

// Advance reports whether Faulty has changed.
func (c *Contact) Advance(now time.Duration) bool { return c.faulty.Advance(now) }

// Faulty reports whether the fault stands.
func (c *Contact) Faulty() bool { return c.faulty.Value }

// Deadline is when Advance must next be called.
func (c *Contact) Deadline() time.Duration { return c.faulty.Deadline() }

// Millivolts is a battery's voltage.
type Millivolts int64

// Millidegrees is a temperature in thousandths of a degree Celsius.
type Millidegrees int64

// Limit is where a measured value becomes a fault, and where it ceases to be one.
// Trip above Clear makes an upper limit, Trip below Clear a lower one.
type Limit[T Millivolts | Millidegrees] struct {
	Trip, Clear T
	Settle      time.Duration
}

// Gauge supervises a measured value.
type Gauge[T Millivolts | Millidegrees] struct {
	limit              Limit[T]
	beyond, unreadable settle.Bool
}

// NewGauge returns a gauge whose value was last known to be beyond its limit or not, and readable or not.
func NewGauge[T Millivolts | Millidegrees](limit Limit[T], beyond, unreadable bool) *Gauge[T] {
	return &Gauge[T]{
		limit:      limit,
		beyond:     settle.Bool{Delay: limit.Settle, Value: beyond},
		unreadable: settle.Bool{Delay: limit.Settle, Value: unreadable},
	}
}

// Set notes a reading.
func (g *Gauge[T]) Set(now time.Duration, value T) {
	trip, clearAt := g.limit.Trip, g.limit.Clear
	if trip < clearAt {
		value, trip, clearAt = -value, -trip, -clearAt
	}
	g.unreadable.Set(now, false)
	g.beyond.Set(now, value > trip || g.beyond.Value && value > clearAt)
}

// Fail notes that the sensor could not be read. That neither ends a fault nor
// restarts the wait for one, which a sensor that fails now and then would otherwise hide.
func (g *Gauge[T]) Fail(now time.Duration) {
	g.unreadable.Set(now, true)
	if g.beyond.Value {
		g.beyond.Set(now, true)
	}
}

// Advance reports whether Beyond or Unreadable has changed.
func (g *Gauge[T]) Advance(now time.Duration) bool {
	beyond, unreadable := g.beyond.Advance(now), g.unreadable.Advance(now)
	return beyond || unreadable
}

// Beyond reports whether the value stands beyond its limit.
func (g *Gauge[T]) Beyond() bool { return g.beyond.Value }

// Unreadable reports whether the sensor has failed.
func (g *Gauge[T]) Unreadable() bool { return g.unreadable.Value }

// Deadline is when Advance must next be called.
func (g *Gauge[T]) Deadline() time.Duration {
	return min(g.beyond.Deadline(), g.unreadable.Deadline())
}
