//go:build linux

package harness

import (
	"fmt"
	"time"
)

// Edge is a change of an output.
type Edge struct {
	Line int
	On   bool
}

// Outputs is the edges of all outputs.
type Outputs struct{ Timeline[Edge] }

// Switched waits for one edge.
func (o *Outputs) Switched(since time.Time, line int, on bool) (time.Time, error) {
	edge, err := o.Await(since, fmt.Sprintf("line %d to become %v", line, on), func(e Edge) bool { return e == Edge{line, on} })
	return edge.At, err
}

// Played waits for a program of these steps. It returns when that began, and how far each later edge was from its time.
func (o *Outputs) Played(since time.Time, line int, steps ...time.Duration) (began time.Time, errs []time.Duration, err error) {
	began, err = o.Switched(since, line, true)
	for i, due, last := 0, began, began; err == nil && i < len(steps); i++ {
		due = due.Add(steps[i])
		last, err = o.Switched(last, line, i%2 == 1)
		errs = append(errs, last.Sub(due).Abs())
	}
	return began, errs, err
}

// Count is how many edges a line has had since an instant.
func (o *Outputs) Count(since time.Time, line int) (n int) {
	for _, e := range o.Since(since) {
		if e.What.Line == line {
			n++
		}
	}
	return n
}
