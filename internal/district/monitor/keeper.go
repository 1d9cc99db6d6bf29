package monitor

import (
	"errors"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/translations"
)

const (
	showEvery = 100 * time.Millisecond
	// After a kill, the monitor counts as deaf from the last of these.
	aliveEvery   = 10 * time.Second
	retryEvery   = 2 * time.Second
	stalledAfter = 5 * time.Second
)

var errStalled = errors.New("the disk does not answer")

// keeper stores each change before it is shown. While the disk fails, it shows them all the same, and says so.
type keeper struct {
	stale   bool     // something that is shown has changed outside the state
	waiting []func() // for the next snapshot
	held    *showing // until its changes are stored

	unsaved state.Changes
	saving  *state.Changes
	saved   chan error
	failure error

	takenAt, triedAt time.Time
	pace             *time.Timer
}

// showing is a snapshot with what has led to it.
type showing struct {
	snapshot *Snapshot // nil if nothing has changed
	events   []state.Event
	waiting  []func()
}

// keep starts whatever is due. It never waits for the disk.
func (m *Monitor) keep() {
	if m.saving != nil && m.failure == nil && time.Since(m.triedAt) > stalledAfter {
		m.fail(errStalled)
	}
	wanted := m.state.Touched() || m.stale || len(m.waiting) > 0
	switch early := showEvery - time.Since(m.takenAt); {
	case m.saving != nil && m.failure == nil:
	case wanted && early > 0:
		m.pace.Reset(early)
	case m.state.Touched() && m.failure == nil:
		m.take()
		m.save()
	case wanted:
		m.take()
		m.show()
	}
	if since := time.Since(m.triedAt); m.saving == nil && (since > aliveEvery || m.failure != nil && since > retryEvery) {
		m.take()
		m.save()
	}
}

// take moves the state's changes to those that wait for the disk.
func (m *Monitor) take() {
	next := &showing{waiting: m.waiting}
	if m.state.Touched() || m.stale {
		next.snapshot = m.newSnapshot()
	}
	changes := m.state.Take()
	next.events = changes.Events
	m.unsaved.Add(changes)
	m.held, m.waiting, m.stale, m.takenAt = next, nil, false, time.Now()
	if m.failure != nil {
		m.show()
	}
}

func (m *Monitor) save() {
	changes := m.unsaved
	m.saving, m.unsaved, m.triedAt = &changes, state.Changes{Memory: changes.Memory}, time.Now()
	go func() { m.saved <- m.store.Save(changes) }()
}

func (m *Monitor) stored(err error) {
	changes := m.saving
	if m.saving = nil; err != nil {
		m.count(&m.counters.CommitFailures)
		changes.Add(m.unsaved)
		m.unsaved = *changes
		m.fail(err)
		return
	}
	m.count(&m.counters.Commits)
	m.show()
	if m.failure != nil { // what was shown meanwhile is stored with the end of the problem
		m.failure = nil
		m.state.SetProblem(m.now(), state.StorageFailed, nil)
	}
}

// fail shows what was held back, together with the problem.
func (m *Monitor) fail(cause error) {
	held := m.held
	m.state.SetProblem(m.now(), state.StorageFailed, cause)
	if m.failure = cause; held != nil {
		m.announce(held.events)
		m.waiting, m.stale = append(held.waiting, m.waiting...), true
	}
	m.take()
}

func (m *Monitor) show() {
	next := m.held
	if m.held = nil; next == nil {
		return
	}
	if next.snapshot != nil {
		m.publish(next.snapshot)
	}
	m.announce(next.events)
	for _, answer := range next.waiting {
		answer()
	}
}

// announce logs what is news, and has it sent.
func (m *Monitor) announce(events []state.Event) {
	m.notifier.Post(events)
	for _, e := range events {
		if e.Topic == "" && e.Site != state.Own {
			continue
		}
		if line := m.options.Log.Info(); line.Enabled() {
			if e.Site != state.Own {
				line = line.Str("site", e.Label).Uint32("issi", uint32(e.ISSI))
			}
			line.Str("event", string(e.Kind)).Msg(words.Event(translations.English, e))
		}
	}
}

// settle stores and shows all that there is, at the start and at the end.
func (m *Monitor) settle() {
	m.await()
	if m.failure == nil { // the last process may have ended with it
		m.state.SetProblem(m.now(), state.StorageFailed, nil)
	}
	if m.take(); m.saving == nil {
		m.save()
		m.await()
	}
}

func (m *Monitor) await() {
	if m.saving == nil {
		return
	}
	select {
	case err := <-m.saved:
		m.stored(err)
	case <-time.After(stalledAfter):
		m.fail(errStalled)
	}
}
