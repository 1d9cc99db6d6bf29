package station

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/siren"
)

// An alarm that a restart or a failed board has kept from running to its end may be started by the
// network's repeat: the motor's inrush is a likely cause of either, and the repeat is the remedy.

const (
	maxUnfinished = 256
	// The network has sent all its copies within this time (TR BOS C.4.5.5). A later one is for an alarm that is still owed.
	networkRepeatsFor = 5 * time.Minute
)

// unfinished is an encrypted alarm whose program has not ended. If it is cut short, it may start once more.
type unfinished struct {
	ID       uint64          `json:"id"`
	RIC      pocsag.RIC      `json:"ric"`
	Function pocsag.Function `json:"function"`
	Program  string          `json:"program"`
	Sent     time.Time       `json:"sent"`
	Heard    time.Time       `json:"heard"`            // by the system clock, for an age that the state has lost
	Redone   bool            `json:"redone,omitempty"` // its program has run to its end since, on another order

	heardAt  time.Duration
	cutShort bool
}

// restoreUnfinished leaves out what the configuration no longer starts.
func (s *Station) restoreUnfinished(list []unfinished, ages map[uint64]time.Duration) {
	for _, u := range list {
		starts := func(sub pocsag.Subscription) bool { return sub.RIC == u.RIC && sub.Programs[u.Function] == u.Program }
		if s.pager != nil && slices.ContainsFunc(s.cfg.POCSAG.Calls.Subscriptions, starts) {
			age, saved := ages[u.ID]
			if !saved {
				age = max(s.clock.last.Wall.Sub(u.Heard), 0)
			}
			u.heardAt, u.cutShort = s.now-age, true
			s.unfinished = append(s.unfinished, u)
		}
	}
}

func (s *Station) unfinishedAges(now time.Duration) map[uint64]time.Duration {
	ages := map[uint64]time.Duration{}
	for _, u := range s.unfinished {
		ages[u.ID] = now - u.heardAt
	}
	return ages
}

func (s *Station) unfinishedDeadline() time.Duration {
	due := deadline.Never
	for _, u := range s.unfinished {
		due = min(due, u.heardAt+s.cfg.POCSAG.Calls.RepeatWindow())
	}
	return due
}

func (s *Station) expireUnfinished() {
	s.dropUnfinished(func(u unfinished) bool { return s.now >= u.heardAt+s.cfg.POCSAG.Calls.RepeatWindow() })
}

func (s *Station) dropUnfinished(drop func(unfinished) bool) {
	before := len(s.unfinished)
	s.unfinished = slices.DeleteFunc(s.unfinished, drop)
	s.out.SaveMemory = s.out.SaveMemory || len(s.unfinished) < before
}

func (s *Station) beginAlarm(a pocsag.Address, v pocsag.Verdict) {
	// A much newer message shows that time has passed, whatever the clock says.
	s.dropUnfinished(func(u unfinished) bool { return v.Sent.Sub(u.Sent) > s.cfg.POCSAG.Calls.RepeatWindow() && u.cutShort })
	s.unfinished = appendBounded(s.unfinished, unfinished{
		ID: v.ID, RIC: a.RIC, Function: a.Function, Program: v.Program, Sent: v.Sent, Heard: s.clock.last.Wall.UTC(), heardAt: s.now,
	})
}

// secondStart returns the alarm that a message which has been seen may start once more.
func (s *Station) secondStart(a pocsag.Address, v pocsag.Verdict) (first unfinished, ok bool) {
	i := slices.IndexFunc(s.unfinished, func(u unfinished) bool {
		return u.cutShort && u.ID == v.ID && u.RIC == a.RIC && u.Function == a.Function && (!u.Redone || s.now-u.heardAt <= networkRepeatsFor)
	})
	window := s.cfg.POCSAG.Calls.Window
	if i < 0 || s.boardLost() || window > 0 && s.clock.proven() && v.Sent.Sub(s.clock.now()).Abs() > window {
		return unfinished{}, false
	}
	first, earlier := s.unfinished[i], slices.Clone(s.unfinished[:i])
	s.dropUnfinished(func(u unfinished) bool {
		return u.ID == v.ID || u.overtakenBy(first.Program) && slices.Contains(earlier, u)
	})
	return first, true
}

// overtakenBy keeps a repeat from sounding a warning after its all-clear, or the reverse.
func (u unfinished) overtakenBy(program string) bool {
	return u.cutShort && u.Program == siren.Opposite(program)
}

// endOrder takes the engine's last word on an order.
func (s *Station) endOrder(o openOrder) {
	switch {
	case !o.lostToBoard:
		s.dropUnfinished(func(u unfinished) bool { return u.ID == o.message })
		for i, u := range s.unfinished {
			if o.fired && u.cutShort && u.Program == o.Program {
				s.unfinished[i].Redone, s.out.SaveMemory = true, true
			}
		}
	case o.Callout != nil:
		s.orders.lostToBoard = appendBounded(s.orders.lostToBoard, *o.Callout)
	default:
		if i := slices.IndexFunc(s.unfinished, func(u unfinished) bool { return u.ID == o.message }); i >= 0 {
			s.unfinished[i].cutShort = true
		}
	}
}

// expectRepeats is for a board that is back. Until then a repeat would only be answered "not fired" again.
func (s *Station) expectRepeats() {
	for _, c := range s.orders.lostToBoard {
		if s.radio != nil {
			s.radio.checker.Forget(c.From, c.Number, c.Subs)
		}
	}
	s.orders.lostToBoard = nil
}

func appendBounded[T any](list []T, item T) []T {
	return append(list[max(len(list)+1-maxUnfinished, 0):], item)
}
