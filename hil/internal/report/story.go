package report

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/record"
)

// WriteStory tells what happened in a scenario and why, above its timing diagram.
func WriteStory(w io.Writer, result scenario.Result) {
	s := result.Scenario
	fmt.Fprintf(w, "%s\n\n", s.Title)
	steps := s.Steps
	for _, o := range result.Seen {
		for ; len(steps) > 0 && steps[0].At <= o.At; steps = steps[1:] {
			fmt.Fprintf(w, "%7.1f s  > %s\n", steps[0].At.Seconds(), steps[0].Text)
		}
		told := []record.Event{record.Call, record.Stored, record.Fired, record.NotFired, record.Refused, record.Fault, record.FaultCleared, record.Sent}
		if o.Kind == scenario.Recorded && slices.Contains(told, record.Event(o.Name)) {
			fmt.Fprintf(w, "%7.1f s    %-8s %s\n", o.At.Seconds(), o.Name, o.Details)
		}
	}
	fmt.Fprintln(w)
	timingDiagram(result).WriteText(w, int(s.End/(2*time.Second)))
}
