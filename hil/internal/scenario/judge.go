package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/diagram"
)

const maxFailures = 20

// Window is one tolerance as it was applied.
type Window struct {
	diagram.Window
	Want Observation
}

// judge holds what was seen against what was expected. slack is what the target adds to every tolerance.
func (r *Result) judge(slack time.Duration) {
	s := r.Scenario
	slack += s.tolerance
	// The most pressing first, so that a wide span does not take what only a narrow one can use.
	expectations := slices.Clone(s.Expectations)
	slices.SortStableFunc(expectations, func(a, b Expectation) int { return cmp.Compare(a.to, b.to) })
	for _, e := range expectations {
		if !e.Optional && !e.forbidden {
			r.seek(e, slack)
		}
	}
	for _, e := range expectations {
		for i, o := range r.Seen {
			switch {
			case o.At < e.from-slack || o.At > e.to+slack || !slices.ContainsFunc(e.Sequence, o.fits):
			case e.Optional:
				r.Seen[i].Explained = true
			case e.forbidden:
				r.fail(e.line, "no such record", fmt.Sprintf("%v at %s", o, Seconds(o.At)))
			}
		}
	}
	for _, o := range r.Seen {
		if !o.Explained && o.Kind != Recorded {
			r.fail(s.lineBefore(o.At), "nothing more", fmt.Sprintf("%v at %s", o, Seconds(o.At)))
		}
	}
}

func (r *Result) seek(e Expectation, slack time.Duration) {
	span, next := diagram.Span{From: e.from - slack, To: e.to + slack}, 0
	for n, want := range e.Sequence {
		found := -1
		for i := next; i < len(r.Seen) && found < 0; i++ {
			if o := r.Seen[i]; !o.Explained && o.fits(want) && o.At >= span.From && o.At <= span.To {
				found = i
			}
		}
		hint := fmt.Sprintf("%v between %s and %s", want, Seconds(max(span.From, 0)), Seconds(span.To))
		r.Windows = append(r.Windows, Window{diagram.Window{Span: span, Hint: fmt.Sprintf("line %d: %s", e.line, hint), Missed: found < 0}, want})
		if found < 0 {
			if n > 0 && e.steps == nil {
				hint += ", after " + e.Sequence[n-1].Name
			}
			r.fail(e.line, hint, r.nearest(want, span))
			return
		}
		r.Seen[found].Explained, next = true, found+1
		// Each step is measured from the edge before it, as a stopwatch would.
		if n < len(e.steps) {
			due := r.Seen[found].At + e.steps[n]
			span = diagram.Span{From: due - slack, To: due + slack}
		}
	}
}

// nearest describes what came closest to something that was missed.
func (r *Result) nearest(want Observation, span diagram.Span) string {
	var best *Observation
	distance := func(o *Observation) time.Duration {
		d := max(span.From-o.At, o.At-span.To, 0)
		if !o.fits(want) {
			d += maxLength
		}
		return d
	}
	for i := range r.Seen {
		o := &r.Seen[i]
		related := o.Kind == want.Kind && (o.Name == want.Name || o.Kind != Switched && o.Kind != Recorded)
		if related && !o.Explained && (best == nil || distance(o) < distance(best)) {
			best = o
		}
	}
	if best == nil {
		return "nothing of the kind"
	}
	return fmt.Sprintf("%v at %s", best, Seconds(best.At))
}

func (r *Result) fail(line int, expected, seen string) {
	if len(r.Failures) < maxFailures {
		r.Failures = append(r.Failures, Failure{line, expected, seen})
	}
}

// lineBefore finds the stimulus most likely to have caused something.
func (s *Scenario) lineBefore(at time.Duration) int {
	line := 1
	for _, st := range s.Steps {
		if st.At <= at {
			line = st.Line
		}
	}
	return line
}

// Seconds writes an instant as failures and diagrams show it.
func Seconds(d time.Duration) string { return fmt.Sprintf("%.3f s", d.Seconds()) }

// Verdict is "ok", "FAILED" or "skipped".
func (r Result) Verdict() string {
	switch {
	case r.Skipped != "":
		return "skipped"
	case len(r.Failures) > 0:
		return "FAILED"
	}
	return "ok"
}
