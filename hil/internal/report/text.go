// Package report presents results: as text, as JUnit XML, as a page with timing
// diagrams, and as the table of which scenario tests which clause of the standards.
package report

import (
	"fmt"
	"strings"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/plain"
)

// Text is a line for the scenario, and under it each failure with its line, expected beside seen.
func Text(r scenario.Result) string {
	lines := []string{fmt.Sprintf("%-7s %s: %s", r.Verdict(), r.Name, r.Title)}
	if r.Skipped != "" {
		lines[0] = fmt.Sprintf("%-7s %s: %s", r.Verdict(), r.Name, r.Skipped)
	}
	for _, f := range r.Failures {
		lines = append(lines,
			strings.TrimSuffix(fmt.Sprintf("  %s:%d: %s", r.Name, f.Line, r.Scenario.TextOf(f.Line)), ": "),
			"      expected  "+f.Expected, "      seen      "+f.Seen)
	}
	for i := range lines {
		lines[i] = plain.Text(lines[i])
	}
	return strings.Join(lines, "\n")
}

// Tally counts results.
func Tally(results []scenario.Result) (passed, failed, skipped int) {
	counts := map[string]int{}
	for _, r := range results {
		counts[r.Verdict()]++
	}
	return counts["ok"], counts["FAILED"], counts["skipped"]
}
