package notify

import (
	"maps"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/internal/district/monitor/state"
)

const (
	maxWaiting = 50_000

	// Sabotage waits only for what comes with it, and for a little room after the last message of its kind.
	urgentQuiet   = time.Second
	urgentAtMost  = 5 * time.Second
	urgentSpacing = 15 * time.Second
	// A door that chatters is urgent once in this time.
	urgentAgain = 10 * time.Minute
	// A storm that does not end is told after this many times a recipient's Gather.
	gathersAtMost = 10

	firstRetry, lastUrgentRetry, lastRetry = 5 * time.Second, time.Minute, 5 * time.Minute
	failingAfter                           = 3 // tries
)

// queue decides when one recipient gets a message, and with which events.
type queue struct {
	Recipient
	wake         chan struct{}
	served, gone bool

	after            int64 // the last event that it has had
	waiting, sending []state.Event
	dropped          int
	any, urgent      burst
	sendingUrgent    bool
	toldOfDoor       map[state.Key]time.Time

	urgentSentAt, triedAt, retryAt time.Time
	failures                       int
	status                         Status
}

// burst is when events have come since the last message.
type burst struct{ first, last time.Time }

func (b *burst) note(now time.Time) {
	if b.last = now; b.first.IsZero() {
		b.first = now
	}
}

func (b burst) wait(now time.Time, quiet, atMost time.Duration) time.Duration {
	if b.first.IsZero() {
		return deadline.Never
	}
	return min(b.last.Add(quiet).Sub(now), b.first.Add(atMost).Sub(now))
}

func newQueue(r Recipient, after int64) *queue {
	return &queue{Recipient: r, after: after, wake: make(chan struct{}, 1), toldOfDoor: map[state.Key]time.Time{}}
}

func (q *queue) add(now time.Time, events []state.Event) {
	for _, e := range events {
		if !slices.Contains(q.Topics, e.Topic) {
			continue
		}
		q.waiting = append(q.waiting, e)
		q.any.note(now)
		if told, ok := q.toldOfDoor[e.Site]; e.Sabotage() && (!ok || now.Sub(told) > urgentAgain) {
			q.urgent.note(now)
		}
		if e.Kind == state.EventAcknowledged {
			delete(q.toldOfDoor, e.Site)
		}
	}
	q.trim()
}

func (q *queue) trim() {
	var dropped int
	q.waiting, dropped = state.Trim(q.waiting, maxWaiting)
	q.dropped += dropped
}

// wait is how long it is until the next message.
func (q *queue) wait(now time.Time) time.Duration {
	isUrgent := q.sendingUrgent || !q.urgent.first.IsZero()
	switch {
	case len(q.waiting) == 0:
		return deadline.Never
	case q.status.Error != "" && isUrgent:
		return min(q.retryAt.Sub(now), q.triedAt.Add(lastUrgentRetry).Sub(now))
	case q.status.Error != "":
		return q.retryAt.Sub(now)
	}
	urgent := max(q.urgent.wait(now, urgentQuiet, urgentAtMost), q.urgentSentAt.Add(urgentSpacing).Sub(now))
	return min(urgent, q.any.wait(now, q.Gather, gathersAtMost*q.Gather))
}

// take returns all that waits. It is under way until done.
func (q *queue) take() []state.Event {
	q.sendingUrgent = q.sendingUrgent || !q.urgent.first.IsZero()
	q.sending, q.waiting, q.any, q.urgent = q.waiting, nil, burst{}, burst{}
	return q.sending
}

func (q *queue) done(now time.Time, dropped int, err error) {
	sent := q.sending
	q.sending, q.triedAt = nil, now
	if err != nil {
		q.retryAt = now.Add(min(firstRetry<<min(q.failures, 10), lastRetry))
		q.failures, q.status.Failed, q.status.Error = q.failures+1, q.status.Failed+1, err.Error()
		q.waiting = append(sent, q.waiting...)
		q.trim()
		return
	}
	if q.sendingUrgent {
		q.urgentSentAt, q.sendingUrgent = now, false
	}
	q.after, q.dropped, q.failures = sent[len(sent)-1].ID, q.dropped-dropped, 0
	q.status.Sent, q.status.LastSent, q.status.Error = q.status.Sent+1, now, ""
	maps.DeleteFunc(q.toldOfDoor, func(_ state.Key, told time.Time) bool { return now.Sub(told) > urgentAgain })
	for _, e := range sent {
		if _, told := q.toldOfDoor[e.Site]; e.Sabotage() && !told {
			q.toldOfDoor[e.Site] = now
		} else if e.Kind == state.EventAcknowledged {
			delete(q.toldOfDoor, e.Site)
		}
	}
}
