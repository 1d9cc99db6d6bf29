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
	mu    sync.Mutex
	seen  []Seen[T]
	added chan struct{} // closed by the next Add; nil while nobody waits
}

// Add notes something as seen now.
func (t *Timeline[T]) Add(what T) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.seen = append(t.seen[max(len(t.seen)-maxSeen, 0):], Seen[T]{time.Now(), what})
	if t.added != nil {
		close(t.added)
		t.added = nil
	}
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
// It does not poll, since each time that it wakes is dear in an emulator.
func (t *Timeline[T]) Await(since time.Time, name string, matches func(T) bool) (Seen[T], error) {
	for giveUp := time.After(patience); ; {
		added := t.nextAdded()
		seen := t.Since(since)
		if i := slices.IndexFunc(seen, func(s Seen[T]) bool { return matches(s.What) }); i >= 0 {
			return seen[i], nil
		}
		select {
		case <-added:
		case <-giveUp:
			return Seen[T]{}, inVain(name)
		}
	}
}

func (t *Timeline[T]) nextAdded() <-chan struct{} {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.added == nil {
		t.added = make(chan struct{})
	}
	return t.added
}

func inVain(name string) error { return fmt.Errorf("waited %v in vain for %s", patience, name) }

// Until waits for a condition.
func Until(name string, holds func() bool) error {
	for giveUp := time.Now().Add(patience); !holds(); time.Sleep(pollTime) {
		if time.Now().After(giveUp) {
			return inVain(name)
		}
	}
	return nil
}
