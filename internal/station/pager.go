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
	v := p.gate.Judge(s.now, pocsag.Clock{Now: s.clock.now(), Proven: s.clock.provenBy != ""}, pocsag.Event(e))
	s.out.SaveMemory = s.out.SaveMemory || v.Remember
	if v.ClockGood {
		s.faults.staleCall = ""
		s.proveClock("a message")
	}
	source := fmt.Sprint("POCSAG ", e.Call.Address)
	switch v.Outcome {
	case pocsag.Alarm:
		s.order(openOrder{Source: source, Program: v.Program}, siren.POCSAG, describeReception(e.Call, v.Detail), siren.Code(fmt.Sprint("pocsag ", e.Call.Address)))
	case pocsag.Refused:
		s.refuseCall(source, v)
	case pocsag.SetTime:
		s.setClock(v.Time, source)
	case pocsag.Lock:
		s.setLock(true, source)
	case pocsag.Unlock:
		s.setLock(false, source)
	}
}

func (s *Station) refuseCall(source string, v pocsag.Verdict) {
	s.noteThrottled(string(v.Reason), record.Record{Event: record.Refused, Source: source, Cause: v.Cause()})
	if v.Reason == pocsag.Stale { // the next real alarm would be lost too
		s.faults.staleCall = "a genuine call was refused for its time; set the clock"
	}
}

// Memory returns the accepted messages, which are stored apart from the rest because they are large.
func (s *Station) Memory() pocsag.Memory {
	if s.pager == nil {
		return s.memory
	}
	return s.pager.gate.Memory()
}
