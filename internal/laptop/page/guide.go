package page

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/laptop/siteform"
	"github.com/sirene/sirene/internal/summary"
)

// guide is the steps of a commissioning, and where the technician stands in them.
type guide struct {
	Steps          []step
	Current        step
	Previous, Next string
}

type step struct {
	Name   string
	Number int
	Done   bool
}

func (v visit) guide(current string, state link.State) *guide {
	addresses := len(v.form.CheckAddresses(v.withSecrets())) == 0
	inForce := !siteform.Read(v.text).IsBlank()
	untested := func(pin summary.Pin) bool { return workedByHand(pin) && v.inputs[pin].IsZero() }
	unheard := func(path string) bool { return v.tests.Alarms[path].Time.IsZero() }
	status := state.Status
	g := &guide{Steps: []step{
		{Name: "addresses", Done: addresses},
		{Name: "wiring", Done: addresses && len(v.form.CheckWiring()) == 0 && (inForce || current == "send")},
		{Name: "send", Done: inForce && !v.formOffer().changes(v)},
		{Name: "inputs", Done: inForce && !slices.ContainsFunc(state.Summary.Pins, untested)},
		{Name: "reception", Done: inForce && (status.Radio == nil || !v.tests.Radio.IsZero()) && (status.POCSAG == nil || !v.tests.Pager.IsZero()) && !v.tests.SelfTest.IsZero()},
		{Name: "alarm", Done: inForce && !slices.ContainsFunc(pathsOf(state), unheard)},
		{Name: "tone", Done: !v.tests.Heard.IsZero()},
		{Name: "record", Done: !v.tests.Recorded.IsZero()},
	}}
	for i := range g.Steps {
		if g.Steps[i].Number = i + 1; g.Steps[i].Name != current {
			continue
		}
		g.Current = g.Steps[i]
		if i > 0 {
			g.Previous = g.Steps[i-1].Name
		}
		if i+1 < len(g.Steps) {
			g.Next = g.Steps[i+1].Name
		}
	}
	return g
}

// testScreen serves the steps in which the cabinet is tried out.
type testScreen struct {
	tests
	Blank      bool
	Inputs     []inputRow
	HasTrigger bool
	Paths      []string
	Reception  []row
	Clock      row
	Timing     timing
	Programs   []summary.Program
}

type inputRow struct {
	row
	Pin  summary.Pin
	Done time.Time
}

func (p *Page) showTest(screen string) func(*request) {
	return func(r *request) {
		v := p.currentVisit()
		s := testScreen{
			tests: v.tests, Blank: siteform.Read(v.text).IsBlank(), Paths: pathsOf(r.state), Reception: r.receptionRows(), Clock: r.clockRow(),
			Timing: r.timing(), Programs: sirenPrograms(r.state.Summary),
		}
		for _, pin := range r.state.Summary.Pins {
			if workedByHand(pin) {
				s.Inputs = append(s.Inputs, inputRow{r.inputRow(pin), pin, v.inputs[pin]})
				s.HasTrigger = s.HasTrigger || pin.Program != ""
			}
		}
		p.render(r, screen, s)
	}
}

func (p *Page) takeHeard(r *request) {
	next := "/setup/tone"
	p.changeVisit(func(v *visit) {
		v.tests.Heard, v.tests.Silent = time.Time{}, r.PostFormValue("heard") == ""
		if !v.tests.Silent && !v.tests.Sounded.IsZero() {
			v.tests.Heard, next = time.Now(), "/setup/record"
		}
	})
	p.finish(r, next, nil)
}
