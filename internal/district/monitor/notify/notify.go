// Package notify tells people and other systems of the monitor's events, by mail and by webhook.
//
// Each recipient has its own queue and goroutine, so a dead one holds up no other. The history is the queue's
// copy on the disk: all that is stored for a recipient is the last event that it has had. So a message can come
// twice after a crash, and none is lost.
package notify

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
)

const (
	sendWithin  = 30 * time.Second
	storeWithin = 5 * time.Second // a disk that hangs must not keep the news of it from going out
	markKind    = "monitor.notified"
)

// Channel is a way to one recipient.
type Channel interface {
	Kind() string
	Name() string     // for people; it holds no secret
	Identity() string // the same as long as the recipient is
	Send(ctx context.Context, m Message) error
}

// Recipient is who is told of what.
type Recipient struct {
	Channel
	Topics   []state.Topic
	Language translations.Language
	Gather   time.Duration // how long it must be quiet before what is not urgent is sent
	Link     string        // the board's address, if it is known
}

// Ledger is the history, and a place for each recipient's mark in it.
type Ledger interface {
	News(ctx context.Context, after int64, limit int) ([]state.Event, error)
	List(ctx context.Context, kind string) (map[string][]byte, error)
	Put(ctx context.Context, kind, name string, value []byte) error
	Delete(ctx context.Context, kind, name string) error
}

// mark is what is stored of a recipient.
type mark struct {
	After  int64         `json:"after"`
	Topics []state.Topic `json:"topics"`
	Error  string        `json:"error,omitempty"`
}

// Status is how one recipient is doing.
type Status struct {
	Name, Kind   string
	Waiting      int // events
	LastSent     time.Time
	Error        string // of the last try
	Sent, Failed uint64 // messages, since the start
}

// Notifier holds every recipient's queue. Its methods are for any goroutine.
type Notifier struct {
	ledger Ledger
	log    zerolog.Logger
	added  chan struct{}

	mu         sync.Mutex // covers the rest, and all of every queue. Nothing waits while it is held
	queues     []*queue
	last       int64 // the newest event
	configured bool
}

// New returns a notifier for a history whose newest event is last.
func New(ledger Ledger, last int64, log zerolog.Logger) *Notifier {
	return &Notifier{ledger: ledger, last: last, log: log, added: make(chan struct{}, 1)}
}

// Configure says who the recipients are. The first call takes up what they had not had before the start; later, a new one
// begins with the next event. Calls must not overlap.
func (n *Notifier) Configure(recipients []Recipient) {
	ctx := context.Background()
	marks, err := n.ledger.List(ctx, markKind)
	if err != nil {
		n.log.Error().Err(err).Msg("what is still to be notified cannot be read")
	}
	resumed := map[string]*queue{}
	for _, r := range recipients {
		if !n.configured {
			resumed[r.Identity()] = n.resume(ctx, r, marks[r.Identity()])
		}
		delete(marks, r.Identity())
	}
	for _, q := range n.replace(recipients, resumed) {
		n.store(q)
	}
	for gone := range marks {
		_ = n.ledger.Delete(ctx, markKind, gone) // or else the next time
	}
	signal(n.added)
}

func (n *Notifier) resume(ctx context.Context, r Recipient, stored []byte) *queue {
	var m mark
	if json.Unmarshal(stored, &m) != nil {
		return nil
	}
	q := newQueue(r, min(m.After, n.last))
	events, err := n.ledger.News(ctx, q.after, maxWaiting)
	if err != nil {
		n.log.Error().Err(err).Str("recipient", r.Name()).Msg("what is still to be notified cannot be read")
	}
	q.add(time.Now(), slices.DeleteFunc(events, func(e state.Event) bool { return !slices.Contains(m.Topics, e.Topic) }))
	if m.Error != "" && len(q.waiting) > 0 {
		q.status.Error, q.failures = m.Error, failingAfter
	}
	return q
}

func (n *Notifier) replace(recipients []Recipient, resumed map[string]*queue) []*queue {
	n.mu.Lock()
	defer n.mu.Unlock()
	var queues []*queue
	for _, r := range recipients {
		q := resumed[r.Identity()]
		if i := slices.IndexFunc(n.queues, func(q *queue) bool { return q.Identity() == r.Identity() }); i >= 0 {
			q = n.queues[i]
		} else if q == nil {
			q = newQueue(r, n.last)
		}
		if q.Recipient, q.retryAt = r, (time.Time{}); len(q.waiting)+len(q.sending) == 0 { // a mended password is tried at once
			q.after = n.last
		}
		signal(q.wake)
		queues = append(queues, q)
	}
	for _, q := range n.queues {
		q.gone = !slices.Contains(queues, q)
		signal(q.wake)
	}
	n.queues, n.configured = queues, true
	return queues
}

func (n *Notifier) store(q *queue) {
	n.mu.Lock()
	m, name, gone := mark{After: q.after, Topics: q.Topics}, q.Identity(), q.gone
	if q.failures >= failingAfter {
		m.Error = q.status.Error
	}
	n.mu.Unlock()
	if text, err := json.Marshal(m); err == nil && !gone {
		ctx, cancel := context.WithTimeout(context.Background(), storeWithin)
		defer cancel()
		failsafe.Within(storeWithin, func() { _ = n.ledger.Put(ctx, markKind, name, text) }) // at worst, a message comes again after a restart
	}
}

// Post hands over new events. It never waits.
func (n *Notifier) Post(events []state.Event) {
	if len(events) == 0 {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.last = events[len(events)-1].ID
	for _, q := range n.queues {
		q.add(time.Now(), events)
		signal(q.wake)
	}
}

// Run sends until the context ends.
func (n *Notifier) Run(ctx context.Context) {
	var senders sync.WaitGroup
	defer senders.Wait()
	for {
		n.mu.Lock()
		for _, q := range n.queues {
			if !q.served {
				q.served = true
				senders.Go(func() { n.serve(ctx, q) })
			}
		}
		n.mu.Unlock()
		select {
		case <-n.added:
		case <-ctx.Done():
			return
		}
	}
}

func (n *Notifier) serve(ctx context.Context, q *queue) {
	for ctx.Err() == nil {
		n.mu.Lock()
		r, gone, wait := q.Recipient, q.gone, q.wait(time.Now())
		var events []state.Event
		if wait <= 0 {
			events = q.take()
		}
		dropped := q.dropped
		n.mu.Unlock()
		switch {
		case gone:
			return
		case events != nil:
			n.deliver(ctx, q, r, r.compose(events, dropped))
			continue
		}
		select {
		case <-time.After(wait):
		case <-q.wake:
		case <-ctx.Done():
		}
	}
}

func (n *Notifier) deliver(ctx context.Context, q *queue, r Recipient, m Message) {
	err := r.send(ctx, m)
	if err != nil && ctx.Err() != nil {
		return
	}
	n.mu.Lock()
	before := q.failures
	q.done(time.Now(), m.Dropped, err)
	n.mu.Unlock()
	if err == nil {
		n.log.Info().Str("event", "notified").Str("recipient", r.Name()).Msg(m.Subject)
	} else {
		n.log.Warn().Str("event", "not_notified").Str("recipient", r.Name()).Msg(err.Error())
	}
	if err == nil || before+1 == failingAfter {
		n.store(q)
	}
}

func (r Recipient) send(ctx context.Context, m Message) error {
	ctx, cancel := context.WithTimeout(ctx, sendWithin)
	defer cancel()
	if err := r.Send(ctx, m); err != nil {
		return errors.New(plain.Clip(plain.Text(err.Error()), 300)) // it may quote a server
	}
	return nil
}

// Statuses lists the recipients in the settings' order.
func (n *Notifier) Statuses() []Status {
	n.mu.Lock()
	defer n.mu.Unlock()
	statuses := make([]Status, len(n.queues))
	for i, q := range n.queues {
		s := q.status
		s.Name, s.Kind, s.Waiting = q.Name(), q.Kind(), len(q.waiting)+len(q.sending)
		statuses[i] = s
	}
	return statuses
}

// Failure names the first recipient that several tries have not reached.
func (n *Notifier) Failure() error {
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, q := range n.queues {
		if q.failures >= failingAfter {
			return fmt.Errorf("%s: %s", q.Name(), q.status.Error)
		}
	}
	return nil
}

// Trial is the outcome of a test message.
type Trial struct {
	Recipient string
	Err       error
}

// Try sends one event to all at once, whatever their topics, and does not try again.
func Try(ctx context.Context, recipients []Recipient, e state.Event) []Trial {
	trials := make([]Trial, len(recipients))
	var senders sync.WaitGroup
	for i, r := range recipients {
		senders.Go(func() { trials[i] = Trial{r.Name(), r.send(ctx, r.compose([]state.Event{e}, 0))} })
	}
	senders.Wait()
	return trials
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
