package feedback

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/tetra"
)

const (
	firstRetry = 2 * time.Second
	lastRetry  = 2 * time.Minute
)

// retry is one target's back-off. It is kept by target so that a dead one holds up no other.
type retry struct {
	wait, until time.Duration
}

// Content returns what the radio is to send.
func (m Message) Content() tetra.Reply {
	if m.Reply != nil {
		return *m.Reply
	}
	return tetra.Status(uint16(m.Code))
}

// Take returns the message to send now, which is under way until Done. While
// the radio still awaits a report, urgentOnly lets only the first try of a sabotage code through.
func (o *Outbox) Take(now time.Duration, urgentOnly bool) (Message, bool) {
	var best *entry
	bestRank := -1
	for i, e := range o.entries {
		at, p := o.readiness(i, urgentOnly)
		rank := 2 * int(p)
		if _, failing := o.retries[e.To]; !failing {
			rank++
		}
		if at <= now && rank > bestRank {
			best, bestRank = e, rank
		}
	}
	if best == nil {
		return Message{}, false
	}
	for _, e := range o.entries {
		if e.underWay && !e.unreported && best.follows(e) {
			e.withdrawn = "a newer opening has gone out"
		}
	}
	best.underWay, best.tried = true, true
	return best.Message, true
}

// Unreported lets the messages that follow one go out, while its own fate is still open.
func (o *Outbox) Unreported(id uint64) {
	for _, e := range o.entries {
		e.unreported = e.unreported || e.ID == id && e.underWay
	}
}

// Done takes the radio's word on a message, and returns that message.
func (o *Outbox) Done(now time.Duration, id uint64, sent bool) (Message, bool) {
	i := slices.IndexFunc(o.entries, func(e *entry) bool { return e.ID == id && e.underWay })
	if i < 0 {
		return Message{}, false
	}
	e := o.entries[i]
	again := e.again && e.withdrawn == ""
	e.underWay, e.unreported, e.again = false, false, false
	switch {
	case sent && again:
	case sent:
		delete(o.retries, e.To)
		o.remove(e)
	case e.withdrawn != "":
		o.drop(e, e.withdrawn)
	default:
		wait := min(max(2*o.retries[e.To].wait, firstRetry), lastRetry)
		// Cabinets that collided once must not collide again.
		o.retries[e.To] = retry{wait, now + wait + time.Duration(o.random.Int64N(int64(wait/4)))}
		for _, behind := range o.entries[i:] {
			if behind.follows(e) {
				behind.tried = true // or sabotage behind it would undo the back-off
				behind.again = behind.underWay
			}
		}
	}
	return e.Message, true
}

// Resume ends all back-off. Call it when the radio has come back.
func (o *Outbox) Resume() { clear(o.retries) }

// NextSend is when Take will next have a message.
func (o *Outbox) NextSend(urgentOnly bool) time.Duration {
	due := deadline.Never
	for i := range o.entries {
		at, _ := o.readiness(i, urgentOnly)
		due = min(due, at)
	}
	return due
}

// Deadline is when Advance must next be called.
func (o *Outbox) Deadline() time.Duration {
	due := deadline.Never
	for _, e := range o.entries {
		due = min(due, e.staleAt())
	}
	return due
}

func (e *entry) staleAt() time.Duration {
	if !e.Answer || e.underWay {
		return deadline.Never
	}
	return e.raised + maxReplyAge
}

// readiness says when entry i may go, and with what priority. It inherits both
// from what waits behind it: order must hold, and must not hold sabotage back.
func (o *Outbox) readiness(i int, urgentOnly bool) (time.Duration, priority) {
	e := o.entries[i]
	if e.underWay || e.Code == Available && o.holdAvailable || slices.ContainsFunc(o.entries[:i], func(earlier *entry) bool { return !earlier.underWay && e.follows(earlier) }) {
		return deadline.Never, low
	}
	at, p, firstTry := e.due, low, false
	for _, behind := range o.entries[i:] {
		if behind.To != e.To || behind.Topic != e.Topic {
			continue
		}
		p = max(p, codes[behind.Code].priority)
		if behind.Code == Sabotage {
			at, firstTry = min(at, behind.due), firstTry || !behind.tried
		}
	}
	_, failing := o.retries[e.To]
	switch {
	case firstTry: // it does not even wait for the report on the one before
		return at, p
	case urgentOnly, slices.ContainsFunc(o.entries[:i], func(earlier *entry) bool { return !earlier.unreported && e.follows(earlier) }):
		return deadline.Never, p
	case failing && slices.ContainsFunc(o.entries, func(other *entry) bool { return other.underWay }):
		return deadline.Never, p // another failure could not be told from theirs
	}
	return max(at, o.retries[e.To].until), p
}

// follows reports whether e must wait for an entry raised before it.
func (e *entry) follows(earlier *entry) bool {
	return e.To == earlier.To && (e.Topic == earlier.Topic || e.Code == Available && !earlier.Answer)
}
