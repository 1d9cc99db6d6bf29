package hil

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/sirene/sirene/hil/internal/report"
	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/hil/internal/target"
)

// Result is how a scenario went.
type Result struct {
	Name, Title string
	Skipped     string // why the target cannot perform it
	Failures    []Failure
	Took        time.Duration

	details scenario.Result
}

// Failure is one difference between a scenario and what the cabinet did.
type Failure struct {
	Line           int
	Expected, Seen string
}

func publicResult(r scenario.Result) Result {
	return Result{r.Name, r.Title, r.Skipped, convert(r.Failures, func(f scenario.Failure) Failure { return Failure(f) }), r.Took, r}
}

// whole joins the exported fields, which the caller may have changed, to what was seen.
func (r Result) whole() scenario.Result {
	w := r.details
	w.Name, w.Title, w.Skipped, w.Took = r.Name, r.Title, r.Skipped, r.Took
	w.Failures = convert(r.Failures, func(f Failure) scenario.Failure { return scenario.Failure(f) })
	return w
}

// String is a line for the scenario, and under it each failure with its line, expected beside seen.
func (r Result) String() string { return report.Text(r.whole()) }

// Tally counts results.
func Tally(results []Result) (passed, failed, skipped int) {
	return report.Tally(convert(results, Result.whole))
}

// WriteJUnit writes results in the XML that CI servers read.
func (t *Target) WriteJUnit(w io.Writer, results []Result) error {
	return report.WriteJUnit(w, t.runner.String(), time.Now(), convert(results, Result.whole))
}

// WriteHTML writes one self-contained page, with a timing diagram for each scenario.
func (t *Target) WriteHTML(w io.Writer, results []Result) error {
	return report.WriteHTML(w, t.runner.String(), time.Now(), convert(results, Result.whole))
}

// WriteConformance writes, as Markdown, which built-in scenario tests which
// clause. It fails if a clause has neither a scenario nor a remark on why not.
func WriteConformance(w io.Writer) error {
	suite, err := parseSuite()
	if err != nil {
		return err
	}
	return report.WriteConformance(w, suite)
}

// Demo runs a short story on virtual time, and tells what happened and why.
func Demo(ctx context.Context, w io.Writer) error {
	s, err := parseBuiltIn("demo.scn")
	if err != nil {
		return err
	}
	result := target.Virtual().RunOne(ctx, s)
	report.WriteStory(w, result)
	if len(result.Failures) > 0 {
		return errors.New(report.Text(result))
	}
	return nil
}
