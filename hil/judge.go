package hil

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/diagram"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/tetra"
)

const (
	maxObservations = 1_000_000
	maxFailures     = 20
)

type kind string

const (
	switched    kind = "output"
	sentCode    kind = "code"
	sentReceipt kind = "receipt"
	sentSDS     kind = "sds"
	recorded    kind = "record"
)

// observation is something that the cabinet did.
type observation struct {
	kind    kind
	at      time.Duration
	name    string // the output, the code, the SDS in hex, or the event
	on      bool
	to      tetra.ISSI
	number  int // of a receipt's callout; in an expectation, -1 for any
	details string

	explained bool
}

func (o observation) String() string {
	switch o.kind {
	case switched:
		return o.name + " " + record.OnOff(o.on)
	case recorded:
		return strings.TrimSpace("record " + o.name + " " + o.details)
	}
	return fmt.Sprintf("%s %s to %d", o.kind, o.name, o.to)
}

func (o observation) fits(want observation) bool {
	return o.kind == want.kind && o.name == want.name && o.on == want.on && o.to == want.to &&
		(want.number < 0 || o.number == want.number) && strings.Contains(o.details, want.details)
}

// trace collects observations from any goroutine.
type trace struct {
	mu     sync.Mutex
	seen   []observation
	closed bool
}

// close ignores from now on what the tearing down of the bench causes.
func (t *trace) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = true
}

func (t *trace) add(o observation) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.closed && len(t.seen) < maxObservations {
		t.seen = append(t.seen, o)
	}
}

// take returns what was seen up to end, with times counted from origin.
func (t *trace) take(origin, end time.Duration) (seen []observation) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, o := range t.seen {
		if o.at = max(o.at-origin, 0); o.at <= end {
			seen = append(seen, o)
		}
	}
	slices.SortStableFunc(seen, func(a, b observation) int { return cmp.Compare(a.at, b.at) })
	return seen
}

// window is one tolerance as it was applied.
type window struct {
	diagram.Window
	want observation
}

// judge holds what was seen against what was expected. slack is what the target adds to every tolerance.
func (r *Result) judge(slack time.Duration) {
	s := r.scenario
	slack += s.tolerance
	// The most pressing first, so that a wide span does not take what only a narrow one can use.
	expectations := slices.Clone(s.expectations)
	slices.SortStableFunc(expectations, func(a, b expectation) int { return cmp.Compare(a.to, b.to) })
	for _, e := range expectations {
		if !e.optional && !e.forbidden {
			r.seek(e, slack)
		}
	}
	for _, e := range expectations {
		for i, o := range r.seen {
			switch {
			case o.at < e.from-slack || o.at > e.to+slack || !slices.ContainsFunc(e.sequence, o.fits):
			case e.optional:
				r.seen[i].explained = true
			case e.forbidden:
				r.fail(e.line, "no such record", fmt.Sprintf("%v at %s", o, seconds(o.at)))
			}
		}
	}
	for _, o := range r.seen {
		if !o.explained && o.kind != recorded {
			r.fail(s.lineBefore(o.at), "nothing more", fmt.Sprintf("%v at %s", o, seconds(o.at)))
		}
	}
}

func (r *Result) seek(e expectation, slack time.Duration) {
	span, next := diagram.Span{From: e.from - slack, To: e.to + slack}, 0
	for n, want := range e.sequence {
		found := -1
		for i := next; i < len(r.seen) && found < 0; i++ {
			if o := r.seen[i]; !o.explained && o.fits(want) && o.at >= span.From && o.at <= span.To {
				found = i
			}
		}
		hint := fmt.Sprintf("%v between %s and %s", want, seconds(max(span.From, 0)), seconds(span.To))
		r.windows = append(r.windows, window{diagram.Window{Span: span, Hint: fmt.Sprintf("line %d: %s", e.line, hint), Missed: found < 0}, want})
		if found < 0 {
			if n > 0 && e.steps == nil {
				hint += ", after " + e.sequence[n-1].name
			}
			r.fail(e.line, hint, r.nearest(want, span))
			return
		}
		r.seen[found].explained, next = true, found+1
		// Each step is measured from the edge before it, as a stopwatch would.
		if n < len(e.steps) {
			due := r.seen[found].at + e.steps[n]
			span = diagram.Span{From: due - slack, To: due + slack}
		}
	}
}

// nearest describes what came closest to something that was missed.
func (r *Result) nearest(want observation, span diagram.Span) string {
	var best *observation
	distance := func(o *observation) time.Duration {
		d := max(span.From-o.at, o.at-span.To, 0)
		if !o.fits(want) {
			d += maxLength
		}
		return d
	}
	for i := range r.seen {
		o := &r.seen[i]
		related := o.kind == want.kind && (o.name == want.name || o.kind != switched && o.kind != recorded)
		if related && !o.explained && (best == nil || distance(o) < distance(best)) {
			best = o
		}
	}
	if best == nil {
		return "nothing of the kind"
	}
	return fmt.Sprintf("%v at %s", best, seconds(best.at))
}

func (r *Result) fail(line int, expected, seen string) {
	if len(r.Failures) < maxFailures {
		r.Failures = append(r.Failures, Failure{line, expected, seen})
	}
}

// lineBefore finds the stimulus most likely to have caused something.
func (s *Scenario) lineBefore(at time.Duration) int {
	line := 1
	for _, st := range s.steps {
		if st.at <= at {
			line = st.line
		}
	}
	return line
}

func seconds(d time.Duration) string { return fmt.Sprintf("%.3f s", d.Seconds()) }
