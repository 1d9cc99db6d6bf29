package page

import (
	"html/template"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/diagram"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/web"
	"github.com/sirene/sirene/siren"
)

// timing is a program's diagram. Its zero value has nothing to show.
type timing struct {
	Program string
	Started time.Time
	SVG     template.HTML
}

func (r *request) planned(name string) (d diagram.Diagram, found bool) {
	programs := r.state.Summary.Programs
	i := slices.IndexFunc(programs, func(p summary.Program) bool { return p.Name == name })
	if i < 0 || len(programs[i].Steps) == 0 {
		return d, false
	}
	lane, end := diagram.Program(r.text("timing.planned"), programs[i].Steps)
	return diagram.Diagram{Title: web.ProgramName(r.language, name), End: max(end, 10*time.Second), Lanes: []diagram.Lane{lane}}, true
}

func (r *request) plannedTiming(program string) timing {
	if d, found := r.planned(program); found {
		return timing{Program: program, SVG: d.SVG()}
	}
	return timing{}
}

// timing sets what the relay has done in the latest run, by the journal, against its program.
func (r *request) timing() timing {
	run := latestRun(r.state.Summary, r.state.Recent)
	if len(run) == 0 {
		return timing{}
	}
	start := run[0].Time
	d, found := r.planned(run[0].Program)
	if !found {
		return timing{}
	}
	now := min(max(r.state.Status.Time.Sub(start), run[len(run)-1].Time.Sub(start)), d.End)
	relay := diagram.Lane{Name: r.text("timing.relay"), Relay: true}
	for _, edge := range run {
		if at := edge.Time.Sub(start); *edge.On {
			relay.Closed = append(relay.Closed, diagram.Span{From: at, To: max(now, at)})
		} else {
			relay.Closed[len(relay.Closed)-1].To = at
		}
	}
	if r.state.Status.State == siren.Sounding {
		relay.Marks = []diagram.Mark{{At: now, Label: r.text("timing.now")}}
	}
	d.Lanes = append(d.Lanes, relay)
	return timing{run[0].Program, start, d.SVG()}
}

// latestRun returns a siren relay's edges since the one that began its latest program.
func latestRun(sheet summary.Summary, records []record.Record) (edges []record.Record) {
	programs := sirenPrograms(sheet)
	// With a confirm contact, a run counts as fired only after its first edge.
	const confirmWithin = 3 * time.Second
	var fired record.Record
	for _, r := range slices.Backward(records) {
		if r.Event == record.Fired && slices.ContainsFunc(programs, func(p summary.Program) bool { return p.Name == r.Program }) {
			fired = r
			break
		}
	}
	for _, r := range records {
		if r.Event == record.Output && r.On != nil && isSiren(sheet, r.Output) && r.Program == fired.Program &&
			fired.Time.Sub(r.Time) < confirmWithin && (*r.On || edges != nil) {
			edges = append(edges, r)
		}
	}
	return edges
}
