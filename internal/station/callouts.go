package station

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/pei"
	"github.com/sirene/sirene/siren"
	"github.com/sirene/sirene/tetra"
)

// AsSDS carries a message from the radio's terms over into the callout's.
func AsSDS(m pei.Message) tetra.SDS {
	return tetra.SDS{From: tetra.ISSI(m.From.SSI), To: tetra.GSSI(m.To.SSI), Network: m.From.Network, Encrypted: m.Encrypted, Data: m.Data}
}

func (s *Station) receive(m pei.Message) {
	if m.Status {
		return
	}
	sds := AsSDS(m)
	v := s.radio.checker.Check(s.now, sds)
	source := fmt.Sprintf("SDS from %d to %d", sds.From, sds.To)
	calloutSource := fmt.Sprintf("callout %d from %d to %d", v.Number, sds.From, sds.To)
	switch v.Outcome {
	case tetra.Stranger:
		s.noteThrottled("stranger", record.Record{Event: record.Refused, Source: source, Cause: v.Cause})
	case tetra.NotUnderstood:
		s.noteThrottled("not understood", record.Record{Event: record.Ignored, Source: source, Cause: v.Cause})
	case tetra.NotOurs:
		s.noteThrottled("not ours", record.Record{Event: record.Ignored, Source: calloutSource, Cause: v.Cause})
	case tetra.Doubtful:
		s.conclude(openOrder{Source: calloutSource, Callout: &callout{From: sds.From, Number: v.Number, Severity: v.Severity}}, siren.NotFired, v.Cause)
	case tetra.Repeat:
		s.noteThrottled("callout repeat", record.Record{Event: record.Ignored, Source: calloutSource, Cause: v.Cause})
	}
	for _, report := range []*tetra.Reply{v.Report, v.Consumed} {
		if report != nil {
			s.radio.outbox.Acknowledge(s.now, sds.From, *report)
		}
	}
	for _, match := range v.Matches {
		c := &callout{From: sds.From, Number: v.Number, Severity: v.Severity}
		var codes []siren.Code
		var subs []string
		for _, address := range match.Addresses {
			c.Subs = append(c.Subs, address.Sub)
			codes = append(codes, siren.Code("tetra "+address.String()))
			subs = append(subs, fmt.Sprint(address.Sub))
		}
		o := openOrder{Source: calloutSource + "/" + strings.Join(subs, "+"), Program: match.Program, Callout: c}
		if slices.ContainsFunc(s.cfg.Siren.Programs, func(p siren.Program) bool { return p.Name == o.Program }) {
			s.orderByCallout(o, sds.To, codes)
		} else {
			s.act(o)
		}
		s.out.SaveState = true
	}
}

func (s *Station) orderByCallout(o openOrder, group tetra.GSSI, codes []siren.Code) {
	first, heardBefore := s.firstCopy(o, group)
	if first.Overtaken {
		// The time for repeats counts from the first copy, and this one must not begin it anew.
		s.radio.checker.Forget(o.Callout.From, o.Callout.Number, o.Callout.Subs)
		s.noteThrottled("overtaken", record.Record{Event: record.Ignored, Source: o.Source, Program: o.Program, Cause: overtakenCause})
		return
	}
	o.second, o.firstHeard = heardBefore, first.heardAt
	s.order(o, siren.TETRA, "", codes...)
}

// act carries out an order that names an action in place of a program.
func (s *Station) act(o openOrder) {
	s.note(record.Record{Event: record.Call, Source: o.Source, Program: o.Program})
	code := feedback.Fired
	switch o.Program {
	case config.ActionSelfTest:
		var reported bool
		if code, reported = s.selfTest(o.Source); reported && slices.Contains(s.cfg.TETRA.Feedback.ReportTo, o.Callout.From) {
			return
		}
	case config.ActionStop:
		s.stop(o.Source)
	case config.ActionSwitchOff:
		s.switchOffFor(&s.off.radioUntil, MaxSwitchOff, o.Source)
	case config.ActionSwitchOn:
		if s.endSwitchOff(&s.off.radioUntil, o.Source); s.off.cause() != "" {
			code = feedback.NotFired
		}
	}
	s.reply(o.Callout, code)
}
