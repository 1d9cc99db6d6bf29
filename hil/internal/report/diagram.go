package report

import (
	"fmt"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/diagram"
	"github.com/sirene/sirene/internal/plain"
)

const maxMarks = 300 // in one lane

func timingDiagram(r scenario.Result) diagram.Diagram {
	s := r.Scenario
	stimuli := diagram.Lane{Name: "stimuli"}
	for i, st := range s.Steps[:min(len(s.Steps), maxMarks)] {
		mark := diagram.Mark{At: max(st.At, 0), Label: plain.Clip(st.Text, 44), Hint: fmt.Sprintf("line %d: %s", st.Line, plain.Clip(st.Text, 200))}
		for _, earlier := range s.Steps[:i] {
			if earlier.Line == st.Line {
				mark.Label = ""
			}
		}
		stimuli.Marks = append(stimuli.Marks, mark)
	}
	d := diagram.Diagram{Title: s.Title, End: s.End, Lanes: []diagram.Lane{stimuli}}
	for _, o := range s.Config.Board.Outputs {
		lane := laneOf(r, o.Name, func(seen scenario.Observation) bool { return seen.Kind == scenario.Switched && seen.Name == o.Name })
		if lane.Relay = true; o.Role == config.RoleSiren || s.Pins[o.Name] || len(lane.Closed) > 0 {
			d.Lanes = append(d.Lanes, lane)
		}
	}
	if s.Config.TETRA != nil {
		d.Lanes = append(d.Lanes, laneOf(r, "codes", func(seen scenario.Observation) bool { return seen.To != 0 }))
	}
	if records := laneOf(r, "records", func(seen scenario.Observation) bool { return seen.Kind == scenario.Recorded }); len(records.Windows) > 0 {
		d.Lanes = append(d.Lanes, records)
	}
	return d
}

func laneOf(r scenario.Result, name string, belongs func(scenario.Observation) bool) diagram.Lane {
	lane := diagram.Lane{Name: name}
	for _, w := range r.Windows {
		if belongs(w.Want) && len(lane.Windows) < maxMarks {
			lane.Windows = append(lane.Windows, w.Window)
		}
	}
	for _, o := range r.Seen {
		mark := diagram.Mark{At: o.At, Hint: fmt.Sprintf("%v at %s", o, scenario.Seconds(o.At)), Wrong: !o.Explained}
		switch {
		case !belongs(o) || o.Kind == scenario.Recorded && !o.Explained:
			continue
		case o.Kind == scenario.Recorded:
			mark.Label = o.Name
		case o.Kind != scenario.Switched:
			mark.Label = fmt.Sprintf("%s → %d", plain.Clip(o.Name, 16), o.To)
		case o.On:
			lane.Closed = append(lane.Closed, diagram.Span{From: o.At, To: r.Scenario.End})
		case len(lane.Closed) > 0:
			lane.Closed[len(lane.Closed)-1].To = o.At
		}
		if (o.Kind != scenario.Switched || mark.Wrong) && len(lane.Marks) < maxMarks {
			lane.Marks = append(lane.Marks, mark)
		}
	}
	return lane
}
