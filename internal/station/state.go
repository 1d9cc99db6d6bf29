package station

import (
	"maps"
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/siren"
	"github.com/sirene/sirene/tetra"
)

// State is what survives a restart. Its JSON is a stored format: add to it, and change nothing.
// Times in it are ages, so that no clock can stretch a wait beyond its configured length.
type State struct {
	At         time.Time          `json:"at"` // by the system clock
	Lockouts   []siren.Lockout    `json:"lockouts,omitempty"`
	Orders     []openOrder        `json:"orders,omitempty"`
	Heard      []tetra.Heard      `json:"heard,omitempty"`
	Outbox     []feedback.Message `json:"outbox,omitempty"`
	ReportTo   []tetra.ISSI       `json:"report_to,omitempty"`
	Faults     map[string]string  `json:"faults,omitempty"`
	Raised     []feedback.Code    `json:"raised,omitempty"`
	Off        savedOff           `json:"off"`
	Clock      clock              `json:"clock"`
	SelfTestIn time.Duration      `json:"self_test_in_ns,omitempty"`
	LastAlarm  *record.Record     `json:"last_alarm,omitempty"`

	Unfinished map[uint64]time.Duration `json:"unfinished_ns,omitempty"` // the age of each in Memory
	Unsaved    time.Duration            `json:"unsaved_ns,omitempty"`    // the longest that the cabinet can have run after At
	ByChip     bool                     `json:"by_chip,omitempty"`       // a clock chip vouched for At

	SignalCalls []signalCall `json:"signal_calls,omitempty"`
}

// Save returns a copy of the state, which another goroutine may keep.
func (s *Station) Save(now Now) State {
	state := State{
		At:         now.Wall.UTC(),
		Lockouts:   s.engine.Lockouts(now.Mono),
		Orders:     slices.Clone(s.orders.open),
		Faults:     maps.Clone(s.faults.standing),
		Raised:     slices.Clone(s.faults.raised),
		Off:        s.off.save(now.Mono),
		Clock:      s.clock,
		SelfTestIn: timeLeft(now.Mono, s.selfTestAt),
		LastAlarm:  s.orders.lastAlarm,
		Unfinished: s.unfinishedAges(now.Mono),
		ByChip:     s.clock.byChip,

		SignalCalls: s.saveSignalCalls(now.Mono),
	}
	if s.checkpoint.forWait {
		state.Unsaved = max(s.checkpoint.at-now.Mono, 0)
	}
	if s.radio != nil {
		state.Outbox, state.ReportTo = s.radio.outbox.Pending(now.Mono), s.cfg.TETRA.Feedback.ReportTo
		// A callout that a restart cuts short may be sent again, under the same number too.
		open := slices.Clone(s.orders.lostToBoard)
		for _, o := range state.Orders {
			if o.Callout != nil {
				open = append(open, *o.Callout)
			}
		}
		state.Heard = slices.DeleteFunc(s.radio.checker.Heard(now.Mono), func(h tetra.Heard) bool {
			return slices.ContainsFunc(open, func(c callout) bool {
				return c.From == h.From && c.Number == h.Number && slices.Contains(c.Subs, h.Sub)
			})
		})
	}
	return state
}

// agedTo adds the time since the state was saved, as far as the clock can tell. Where the clock
// may have stood still, waits lose all that the cabinet can have run unsaved: none may last too long.
func (state State) agedTo(wall time.Time) State {
	const beyondAllWaits = 48 * time.Hour
	down := min(max(wall.Sub(state.At), 0), beyondAllWaits)
	if state.SelfTestIn != 0 {
		state.SelfTestIn = max(state.SelfTestIn-down, 1)
	}
	if !state.ByChip || wall.Before(state.At) {
		down = max(down, min(state.Unsaved, longestCheckpoint))
	}
	state.Unfinished = maps.Clone(state.Unfinished)
	for id := range state.Unfinished {
		state.Unfinished[id] += down
	}
	state.Lockouts, state.Heard, state.Outbox = slices.Clone(state.Lockouts), slices.Clone(state.Heard), slices.Clone(state.Outbox)
	for i := range state.Lockouts {
		state.Lockouts[i].Age += down
	}
	for i := range state.Heard {
		state.Heard[i].Age += down
	}
	for i := range state.Outbox {
		state.Outbox[i].Age += down
	}
	state.SignalCalls = slices.Clone(state.SignalCalls)
	for i := range state.SignalCalls {
		state.SignalCalls[i].Age += down
	}
	state.Off.Left, state.Off.RadioLeft = state.Off.Left-down, state.Off.RadioLeft-down
	return state
}
