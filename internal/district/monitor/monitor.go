// Package monitor is the district's end of the status codes of TH 2.10: it listens on a radio, keeps what it
// hears, and tells those who must know. Its pages are in package board. docs/monitor-setup.md is the reference.
//
// One loop owns the state. The radio, the disk, the watch on the files and each recipient of notifications have
// their own goroutines, so that none of them can hold up another.
package monitor

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/listener"
	"github.com/sirene/sirene/internal/district/monitor/notify"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/store"
	"github.com/sirene/sirene/internal/district/plan"
)

// SettingsName is the settings file's name in the data folder.
const SettingsName = "monitor.toml"

// ErrStopped is the answer of a monitor whose Run has ended.
var ErrStopped = errors.New("the monitor has stopped")

// Options says what a monitor watches, and through what.
type Options struct {
	Sheet, Base string         // files, which are watched for changes
	District    *plan.District // in place of the files
	Data        string         // a folder
	Settings    string         // a file that must exist; empty for the one in the data folder, which need not

	Radio string                             // the port's name, for people
	Open  func() (io.ReadWriteCloser, error) // called again after every failure. Close must wake Read and Write
	Clock func() time.Time                   // nil for the system's. Another may leap forward
	Log   zerolog.Logger                     // its writer must not block
}

// Monitor is one district's. Its methods are for any goroutine.
type Monitor struct {
	options  Options
	started  time.Time
	store    *store.Store
	notifier *notify.Notifier
	files    *files
	snapshot atomic.Pointer[Snapshot]

	news    chan listener.News
	calls   chan func()
	stopped chan struct{}

	countersMu sync.Mutex
	counters   Counters

	loop
}

// Counters count from the start of the process.
type Counters struct {
	Codes                                                 map[feedback.Code]uint64
	Repeats, Ignored, Garbled, StrangersDropped, Callouts uint64
	RadioOpens, Commits, CommitFailures                   uint64
}

// Open reads the files and the data folder. Snapshot works from then on. What the radio hears meanwhile waits for Run.
func Open(o Options) (*Monitor, error) {
	m := &Monitor{options: o, news: make(chan listener.News, newsQueue), calls: make(chan func()), stopped: make(chan struct{})}
	m.started, m.counters.Codes = m.clock(), map[feedback.Code]uint64{}
	var contents store.Contents
	var err error
	if m.store, contents, err = store.Open(o.Data); err != nil {
		return nil, err
	}
	m.files = newFiles(o, cmp.Or(o.Settings, filepath.Join(o.Data, SettingsName)), m.store.Vault())
	first, err := m.files.openSettings()
	if err != nil {
		return nil, errors.Join(err, m.store.Close())
	}
	m.settings = first.settings
	m.listen() // a large sheet takes seconds to read, and no siren sends a code twice
	if err := m.files.openSheet(&first); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	standing := slices.Clone(contents.Memory.Problems)
	m.state = state.New(m.now(), contents.Memory, contents.Sites)
	m.state.Leaps = o.Clock != nil
	m.saved, m.pace = make(chan error, 1), time.NewTimer(0)
	m.takeUp(first)
	m.takeDisk(m.examineDisk())
	m.notifier = notify.New(ledger{m.store.Vault(), m.store, m.sheet.labels}, contents.Memory.LastEvent, o.Log)
	m.notifier.Configure(first.settings.Recipients)
	m.settle()
	for _, p := range m.Snapshot().Health.Problems {
		if slices.ContainsFunc(standing, func(old state.Problem) bool { return old.Kind == p.Kind && p.Detail != "" }) { // a new one has been logged
			o.Log.Warn().Str("problem", string(p.Kind)).Msg(p.Detail)
		}
	}
	return m, nil
}

// Run works until the context ends, and stores what it has heard by then.
func (m *Monitor) Run(ctx context.Context) error {
	var helpers sync.WaitGroup
	helpers.Go(func() { m.notifier.Run(ctx) })
	helpers.Go(func() { m.watchFiles(ctx) })
	helpers.Go(func() { m.watchDisk(ctx) })
	err := m.turn(ctx)
	close(m.stopped)
	helpers.Wait()
	return err
}

// Close frees the radio and the data folder.
func (m *Monitor) Close() error {
	m.stopRadio()
	return m.store.Close()
}

func (m *Monitor) clock() time.Time {
	if m.options.Clock != nil {
		return m.options.Clock()
	}
	return time.Now()
}

// Now is the time on the monitor's clock.
func (m *Monitor) Now() time.Time { return m.clock().Round(0) }

func (m *Monitor) now() state.Now {
	t := m.clock()
	return state.Now{Wall: t.Round(0), Monotonic: t.Sub(m.started)}
}

// Snapshot returns what is to be shown. All of it is on the disk, unless its Health says otherwise.
func (m *Monitor) Snapshot() *Snapshot { return m.snapshot.Load() }

// Vault is for what a backup must include, such as accounts.
func (m *Monitor) Vault() *store.Vault { return m.store.Vault() }

// Counters returns a copy.
func (m *Monitor) Counters() Counters {
	m.countersMu.Lock()
	defer m.countersMu.Unlock()
	c := m.counters
	c.Codes = maps.Clone(c.Codes)
	return c
}

func (m *Monitor) count(counter *uint64) {
	m.countersMu.Lock()
	defer m.countersMu.Unlock()
	*counter++
}

// do runs a change on the loop, and returns when the snapshot shows it.
func (m *Monitor) do(ctx context.Context, change func() error) error {
	done := make(chan error, 1)
	call := func() {
		err := change()
		m.waiting = append(m.waiting, func() { done <- err })
	}
	select {
	case m.calls <- call:
	case <-m.stopped:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case err := <-done: // the loop answers all before it ends
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Sync returns when the snapshot is up to date, and so proves that the loop turns.
func (m *Monitor) Sync(ctx context.Context) error {
	return m.do(ctx, func() error {
		m.drainNews()
		m.state.Supervise(m.now())
		return nil
	})
}

// Acknowledge ends a site's alert in a user's name. seen is the alert's Latest, as that user saw it.
func (m *Monitor) Acknowledge(ctx context.Context, site state.Key, seen int64, by, note string) error {
	return m.do(ctx, func() error { return m.state.Acknowledge(m.now(), site, seen, by, note) })
}

// TestNotification sends a message to every recipient at once.
func (m *Monitor) TestNotification(ctx context.Context, by string) []notify.Trial {
	test := state.Event{At: m.Now(), Site: state.Own, Kind: state.EventTest, Detail: state.Detail{By: by}}
	_ = m.do(ctx, func() error { m.state.Note(m.now(), test); return nil }) // if the context has ended, so do the trials
	return notify.Try(ctx, m.Snapshot().settings.Recipients, test)
}

// Recipients says how notification is going.
func (m *Monitor) Recipients() []notify.Status { return m.notifier.Statuses() }

// ledger lets the notifier outlast a restart.
type ledger struct {
	*store.Vault
	store  *store.Store
	labels map[state.Key]string
}

func (l ledger) News(ctx context.Context, after int64, limit int) ([]state.Event, error) {
	events, err := l.store.News(ctx, after, limit)
	return labelled(events, l.labels), err
}
