package station

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/siren"
	"github.com/sirene/sirene/tetra"
)

// The last signal heard must be the last one ordered. The network's repeat of an alarm that was cut short
// is as old as its first copy: it gives way to an opposite signal ordered since, and never displaces one.

const overtakenCause = "the opposite signal has been ordered since"

// signalCall is a callout for a warning or an all-clear, kept for as long as the network may repeat it.
type signalCall struct {
	Callout   callout       `json:"callout"`
	Group     tetra.GSSI    `json:"group"`
	Program   string        `json:"program"`
	Overtaken bool          `json:"overtaken,omitempty"`
	Age       time.Duration `json:"age_ns"` // only in a State

	heardAt time.Duration
}

func (c signalCall) isFor(o openOrder) bool {
	return o.Callout != nil && c.Program == o.Program && c.Callout.From == o.Callout.From && c.Callout.Number == o.Callout.Number &&
		slices.ContainsFunc(c.Callout.Subs, func(sub tetra.SubAddress) bool { return slices.Contains(o.Callout.Subs, sub) })
}

// firstCopy returns what is known of a callout that has got past the check for repeats, and remembers one that is new.
func (s *Station) firstCopy(o openOrder, group tetra.GSSI) (first signalCall, heardBefore bool) {
	if i := slices.IndexFunc(s.signalCalls, func(c signalCall) bool { return c.Group == group && c.isFor(o) }); i >= 0 {
		return s.signalCalls[i], true
	}
	if siren.Opposite(o.Program) != "" {
		s.signalCalls = appendBounded(s.signalCalls, signalCall{Callout: *o.Callout, Group: group, Program: o.Program, heardAt: s.now})
	}
	return signalCall{}, false
}

// overtake ends the claim to a second start of each earlier order for the opposite signal, on either path.
func (s *Station) overtake(o openOrder) {
	earlier := func(heardAt time.Duration) bool { return !o.second || heardAt < o.firstHeard }
	s.dropUnfinished(func(u unfinished) bool { return u.overtakenBy(o.Program) && earlier(u.heardAt) })
	for i, c := range s.signalCalls {
		if c.Program == siren.Opposite(o.Program) && earlier(c.heardAt) && !slices.ContainsFunc(s.orders.open, c.isFor) {
			s.signalCalls[i].Overtaken, s.out.SaveState = true, true
		}
	}
}

func (s *Station) signalCallsDeadline() time.Duration {
	if len(s.signalCalls) == 0 {
		return deadline.Never
	}
	return s.signalCalls[0].heardAt + networkRepeatsFor
}

func (s *Station) expireSignalCalls() {
	for s.now >= s.signalCallsDeadline() {
		s.signalCalls, s.out.SaveState = s.signalCalls[1:], true
	}
}

func (s *Station) saveSignalCalls(now time.Duration) []signalCall {
	saved := slices.Clone(s.signalCalls)
	for i, c := range saved {
		saved[i].Age = now - c.heardAt
	}
	return saved
}

func (s *Station) restoreSignalCalls(saved []signalCall) {
	for _, c := range saved {
		c.heardAt = s.now - max(c.Age, 0)
		s.signalCalls = appendBounded(s.signalCalls, c)
	}
}
