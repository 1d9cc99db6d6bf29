package district

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/region"
	"github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/sim/sealer"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

const (
	alarmText     = "Sirenenalarm"
	alarmSeverity = 7
	subsInCallout = 49 // BY 2.4.1
	// The network sends each group callout three times.
	calloutCopies = 3
	copiesApart   = 2 * time.Second
)

// Alarm is what a control room sends at one time. All sirens get the same bytes.
type Alarm struct {
	Senders  []tetra.ISSI
	callouts map[tetra.GSSI][]tetra.SDS
	pages    map[pocsag.RIC][]pocsag.Call
}

// ControlRoom alarms a district.
type ControlRoom struct {
	District *plan.District
	From     tetra.ISSI // 0 for the sender that most of an address's sirens permit
	number   uint8
}

// callout is the sub-addresses that go out together.
type callout struct {
	tetra.SDS
	subs []tetra.SubAddress
}

// Alarm makes a call for each RIC, sealed as most of its sirens expect it, and as few callouts as hold the sub-addresses.
func (c *ControlRoom) Alarm(addresses []plan.Address, wall time.Time) (*Alarm, error) {
	alarm := &Alarm{callouts: map[tetra.GSSI][]tetra.SDS{}, pages: map[pocsag.RIC][]pocsag.Call{}}
	var callouts []*callout
	latest := map[tetra.GSSI]*callout{}
	for _, a := range addresses {
		switch answers := c.District.AnswersOn(a); {
		case a.IsTETRA():
			sds, open := c.envelope(a.Group, answers), latest[a.Group]
			if open == nil || open.From != sds.From || open.Encrypted != sds.Encrypted || len(open.subs) == subsInCallout {
				open = &callout{SDS: sds}
				callouts, latest[a.Group] = append(callouts, open), open
			}
			open.subs = append(open.subs, a.Sub)
		case answers != nil:
			if err := c.addPage(alarm, pocsag.Address{RIC: a.RIC, Function: a.Function}, answers, wall); err != nil {
				return nil, err
			}
		}
	}
	for _, next := range callouts {
		if err := c.addCallout(alarm, *next); err != nil {
			return nil, err
		}
	}
	return alarm, nil
}

func (c *ControlRoom) nextNumber() uint8 {
	c.number = c.number%250 + 1
	return c.number
}

// envelope is a message to a group, as an address's sirens take it.
func (c *ControlRoom) envelope(group tetra.GSSI, answers []plan.Answer) tetra.SDS {
	var permitted []tetra.ISSI
	sds := tetra.SDS{From: c.From, To: group}
	for _, answer := range answers {
		settings := answer.Site.Config.TETRA.Callouts
		permitted, sds.Encrypted = append(permitted, settings.Senders...), sds.Encrypted || settings.RequireEncryption
	}
	if sds.From == 0 {
		federal := region.MoWaS()
		own := slices.DeleteFunc(permitted, func(issi tetra.ISSI) bool { return slices.Contains(federal, issi) })
		if sds.From = commonest(own); sds.From == 0 {
			sds.From = federal[0]
		}
	}
	return sds
}

func (c *ControlRoom) addCallout(alarm *Alarm, out callout) error {
	if !slices.Contains(alarm.Senders, out.From) {
		alarm.Senders = append(alarm.Senders, out.From)
	}
	number := c.nextNumber()
	parts, err := radio.Callout{Number: number, Reference: number, Severity: alarmSeverity, SubAddresses: out.subs, Text: alarmText}.Encode()
	for _, out.Data = range parts {
		alarm.callouts[out.To] = append(alarm.callouts[out.To], out.SDS)
	}
	return err
}

func (c *ControlRoom) addPage(alarm *Alarm, to pocsag.Address, answers []plan.Answer, wall time.Time) error {
	schemes := make([]pocsag.Auth, len(answers))
	for i, answer := range answers {
		seal, _ := sealer.For(answer.Site.Config.POCSAG.Calls, to, -1)
		schemes[i] = seal.Auth
	}
	usual := answers[slices.Index(schemes, commonest(schemes))].Site
	call, err := sealer.Call(usual.Config.POCSAG.Calls, to, alarmText, wall, uint16(c.nextNumber()))
	alarm.pages[to.RIC] = append(alarm.pages[to.RIC], call)
	return err
}

// commonest returns the first of the most frequent.
func commonest[T comparable](all []T) (best T) {
	counts, most := map[T]int{}, 0
	for _, v := range all {
		counts[v]++
	}
	for _, v := range all {
		if counts[v] > most {
			best, most = v, counts[v]
		}
	}
	return best
}

// Callouts returns those to a group, for any radio that is in it.
func (a *Alarm) Callouts(group tetra.GSSI) []tetra.SDS { return a.callouts[group] }

// Hear gives a siren what is sent to its groups and RICs, whether or not it has the address.
func (s *Siren) Hear(alarm *Alarm) {
	var last plan.Address
	for _, answer := range s.Site.Answers() { // sorted
		a := plan.Address{Group: answer.Address.Group, RIC: answer.Address.RIC}
		if a == last {
			continue
		}
		last = a
		for _, call := range alarm.pages[a.RIC] {
			s.Handle(station.Paged{Kind: pocsag.Addressed, Call: pocsag.Call{Address: call.Address}})
			s.Handle(station.Paged{Kind: pocsag.Completed, Call: call})
		}
		for _, sds := range alarm.callouts[a.Group] {
			for i := range calloutCopies {
				s.At(s.Now()+time.Duration(i)*copiesApart, func() { s.Radio.Deliver(s.Now(), sds) })
			}
		}
	}
}
