package station

import (
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/siren"
	"github.com/sirene/sirene/tetra"
)

// orders tracks what has been handed to the engine, so that each gets its answer.
type orders struct {
	open        []openOrder
	last        siren.Ticket
	on          map[string]bool // by output
	lockouts    int
	lastAlarm   *record.Record
	lostToBoard []callout // while the board is away
}

// openOrder is an order whose program has not yet ended.
type openOrder struct {
	Source  string   `json:"source"`
	Program string   `json:"program"`
	Callout *callout `json:"callout,omitempty"`

	ticket      siren.Ticket
	message     uint64        // the fingerprint of an encrypted call
	second      bool          // it is the network's repeat of an alarm that was cut short
	firstHeard  time.Duration // of that alarm
	fired       bool          // and not cut short since
	lostToBoard bool
}

// callout is whom an order's replies go to.
type callout struct {
	From     tetra.ISSI         `json:"from"`
	Number   uint8              `json:"number"`
	Subs     []tetra.SubAddress `json:"subs"`
	Severity uint8              `json:"severity,omitempty"`
}

var outcomes = map[siren.Kind]struct {
	event record.Event
	reply feedback.Code
}{
	siren.Delayed:  {record.Delayed, 0},
	siren.Stored:   {record.Stored, feedback.Stored},
	siren.Merged:   {record.Merged, 0},
	siren.Fired:    {record.Fired, feedback.Fired},
	siren.NotFired: {record.NotFired, feedback.NotFired},
	siren.Refused:  {record.Refused, feedback.Refused},
	siren.CutShort: {record.CutShort, 0},
}

func (s *Station) order(o openOrder, path siren.Path, detail string, codes ...siren.Code) {
	s.orders.last++
	o.ticket = s.orders.last
	s.orders.open = append(s.orders.open, o)
	effects := s.submit(siren.Order{Ticket: o.ticket, Program: o.Program, Path: path, Codes: codes})
	// A refusal is one record among the refusals, so that repeats cannot push alarms out.
	if !slices.ContainsFunc(effects, isRefusal) {
		s.note(record.Record{Event: record.Call, Source: o.Source, Program: o.Program, Cause: detail})
		s.overtake(o)
	}
	s.obey(effects)
}

// submit keeps an order from the engine if its output has no line, since the engine would call it fired.
func (s *Station) submit(o siren.Order) []siren.Effect {
	for _, p := range s.cfg.Siren.Programs {
		if p.Name == o.Program && slices.Contains(s.faults.lacking, p.Output) && s.off.barred == "" {
			return []siren.Effect{{Kind: siren.NotFired, Order: o, Cause: "the line of output " + p.Output + " cannot be used"}, {Kind: siren.Closed, Order: o}}
		}
	}
	return s.engine.Order(s.now, o)
}

func isRefusal(e siren.Effect) bool { return e.Kind == siren.Refused }

func (s *Station) advanceEngine() {
	s.obey(s.engine.Advance(s.now))
	// A lockout that is over must leave the disk too: after a restart the clock may not tell its age.
	if n := len(s.engine.Lockouts(s.now)); n != s.orders.lockouts {
		s.orders.lockouts, s.out.SaveState = n, true
	}
}

func (s *Station) obey(effects []siren.Effect) {
	for _, e := range effects {
		if e.Kind == siren.Switch {
			s.switchOutput(e.Output, e.On, e.Order.Program)
			continue
		}
		i := slices.IndexFunc(s.orders.open, func(o openOrder) bool { return o.ticket == e.Order.Ticket })
		switch {
		case i < 0: // cut short in the last moment, when it already counted as finished
			s.note(record.Record{Event: outcomes[e.Kind].event, Program: e.Order.Program, Cause: e.Cause})
		case e.Kind == siren.Closed:
			s.endOrder(s.orders.open[i])
			s.orders.open = slices.Delete(s.orders.open, i, i+1)
		default:
			s.orders.open[i].fired = e.Kind == siren.Fired
			// One that is switched off as well would not have sounded anyway.
			s.orders.open[i].lostToBoard = e.Cause == boardUnavailable && s.off.cause() == ""
			s.conclude(s.orders.open[i], e.Kind, e.Cause)
		}
		s.out.SaveState = s.out.SaveState || !slices.ContainsFunc(effects, isRefusal)
	}
}

func (s *Station) switchOutput(output string, on bool, program string) {
	s.orders.on[output] = on
	s.out.Switches = append(s.out.Switches, Switch{output, on})
	s.note(record.Record{Event: record.Output, Output: output, On: &on, Program: program})
}

func (s *Station) conclude(o openOrder, kind siren.Kind, cause string) {
	outcome := outcomes[kind]
	s.note(record.Record{Event: outcome.event, Source: o.Source, Program: o.Program, Cause: cause})
	if kind == siren.Fired || kind == siren.NotFired {
		s.orders.lastAlarm = new(s.out.Records[len(s.out.Records)-1])
	}
	if outcome.reply != 0 {
		s.reply(o.Callout, outcome.reply)
	}
}

// restoreOrders answers what a restart has cut short or left waiting. None of it sounds by itself.
func (s *Station) restoreOrders(saved State) {
	s.engine.Restore(s.now, saved.Lockouts)
	s.orders = orders{on: map[string]bool{}, lockouts: len(saved.Lockouts), lastAlarm: saved.LastAlarm}
	for _, o := range saved.Orders {
		s.conclude(o, siren.NotFired, "the cabinet was restarted")
		s.out.SaveState = true
	}
}
