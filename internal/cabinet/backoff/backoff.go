// Package backoff says whether a device that does not open is tried again, and at what pace.
package backoff

import (
	"context"
	"time"
)

// steady is how long a device must have worked for its next failure to count as the first.
const steady = 30 * time.Second

// Backoff doubles its wait from First to Last.
type Backoff struct {
	First, Last time.Duration

	wait    time.Duration
	resumed time.Time
}

// Next returns how long to wait after a failure.
func (b *Backoff) Next() time.Duration {
	if time.Since(b.resumed) > steady {
		b.wait = 0
	}
	b.wait = min(max(2*b.wait, b.First), b.Last)
	b.resumed = time.Now().Add(b.wait)
	return b.wait
}

// Sleep waits after a failure, and reports false if ctx ends first.
func (b *Backoff) Sleep(ctx context.Context) bool {
	select {
	case <-time.After(b.Next()):
		return true
	case <-ctx.Done():
		return false
	}
}
