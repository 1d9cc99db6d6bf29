// Package settle makes a changing condition count only once it has stood for a time.
package settle

import (
	"time"

	"github.com/sirene/sirene/internal/deadline"
)

// Bool follows a condition with a delay. The zero value is false and follows at once.
type Bool struct {
	Delay time.Duration
	Value bool // the settled condition

	differs bool
	since   time.Duration
}

// Set notes the condition as it is now.
func (b *Bool) Set(now time.Duration, v bool) {
	if differs := v != b.Value; differs != b.differs {
		b.differs, b.since = differs, now
	}
}

// Advance reports whether Value has changed.
func (b *Bool) Advance(now time.Duration) bool {
	if now < b.Deadline() {
		return false
	}
	b.Value, b.differs = !b.Value, false
	return true
}

// Deadline is when Value changes if the condition stays as it is.
func (b *Bool) Deadline() time.Duration {
	if !b.differs {
		return deadline.Never
	}
	return b.since + b.Delay
}
