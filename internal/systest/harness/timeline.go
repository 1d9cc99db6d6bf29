//go:build linux

// Package harness builds and starts the real daemon for every system test and benchmark, and
// stands in for all that surrounds it: pins, radio, audio and log. A Cabinet returns errors,
// and a Fixture is a Cabinet that fails a test instead.
package harness

import (
	"fmt"
	"slices"
	"sync"
	"time"
)

const (
	// patience is so long that only a fault, and no busy machine, runs it out.
	patience = time.Minute
	pollTime = 5 * time.Millisecond
	maxSeen  = 1 << 18
)

// Seen is something with the instant at which it was noticed.
type Seen[T any] struct {
	At   time.Time
	What T
}

// Timeline is the newest of what has been noticed. The zero value is ready, for any goroutine.
type Timeline[T any] struct {
	mu   sync.Mutex
	seen []Seen[T]
}

// Add notes something as seen now.
func (t *Timeline[T]) Add(what T) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seen = append(t.seen[max(len(t.seen)-maxSeen, 0):], Seen[T]{time.Now(), what})
}

// Since returns what was seen after an instant.
func (t *Timeline[T]) Since(instant time.Time) []Seen[T] {
	t.mu.Lock()
	defer t.mu.Unlock()
	first := len(t.seen)
	for first > 0 && t.seen[first-1].At.After(instant) {
		first--
	}
	return slices.Clone(t.seen[first:])
}

// Await returns the first thing that matches after an instant, waiting for it if need be.
func (t *Timeline[T]) Await(since time.Time, name string, matches func(T) bool) (found Seen[T], err error) {
	err = Until(name, func() bool {
		seen := t.Since(since)
		i := slices.IndexFunc(seen, func(s Seen[T]) bool { return matches(s.What) })
		if i >= 0 {
			found = seen[i]
		}
		return i >= 0
	})
	return found, err
}

// Until waits for a condition.
func Until(name string, holds func() bool) error {
	for giveUp := time.Now().Add(patience); !holds(); time.Sleep(pollTime) {
		if time.Now().After(giveUp) {
			return fmt.Errorf("waited %v in vain for %s", patience, name)
		}
	}
	return nil
}
