package station

import (
	"fmt"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/siren"
)

// pager is the POCSAG path.
type pager struct {
	gate     *pocsag.Gate
	coverage time.Duration
	lostAt   time.Duration
	lost     bool
	reception
}

func newPager(now time.Duration, cfg *config.POCSAG, memory pocsag.Memory, standing map[string]string) *pager {
	p := &pager{gate: pocsag.NewGate(cfg.Calls, memory), coverage: cfg.Coverage}
	p.covered(now)
	p.lost = cfg.Coverage > 0 && standing[faultCoverage] != ""
	return p
}

func (e Paged) apply(s *Station) {
	p := s.pager
	if p == nil {
		return
	}
	p.hear(s.now, pocsag.Event(e))
	v := p.gate.Judge(s.now, pocsag.Clock{Now: s.clock.now(), Proven: s.clock.proven(), Latest: s.clock.Latest}, pocsag.Event(e))
	s.out.SaveMemory = s.out.SaveMemory || v.Remember
	if v.ClockGood {
		s.followMessage(v.Sent)
	}
	source := fmt.Sprint("POCSAG ", e.Call.Address)
	order := func(o openOrder, detail string) {
		s.order(o, siren.POCSAG, describeReception(e.Call, detail), siren.Code(fmt.Sprint("pocsag ", e.Call.Address)))
	}
	switch v.Outcome {
	case pocsag.Alarm:
		if v.Genuine {
			s.beginAlarm(e.Call.Address, v)
		}
		order(openOrder{Source: source, Program: v.Program, message: v.ID}, v.Detail)
	case pocsag.Refused:
		if first, ok := s.secondStart(e.Call.Address, v); ok {
			order(openOrder{Source: source, Program: first.Program, second: true, firstHeard: first.heardAt}, "the repeat of an alarm that was cut short")
		} else {
			s.refuseCall(source, v)
		}
	case pocsag.SetTime:
		s.obeyTimeCommand(v.Time, source)
	case pocsag.Lock:
		s.setLock(true, source)
	case pocsag.Unlock:
		s.setLock(false, source)
	}
}

func (s *Station) refuseCall(source string, v pocsag.Verdict) {
	s.noteThrottled(string(v.Reason), record.Record{Event: record.Refused, Source: source, Cause: v.Cause()})
	switch { // the next real alarm would be lost too
	case !v.Time.IsZero():
		s.doubtClock(v.Time)
	case v.Reason != pocsag.Stale:
	case s.clock.proven():
		s.faults.staleCall = staleByClock
	default:
		s.faults.staleCall = staleByMark
	}
}
