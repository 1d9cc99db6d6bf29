package report

import (
	_ "embed"
	"html/template"
	"io"
	"strings"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/version"
)

//go:embed report.html
var reportPage string

// WriteHTML writes one self-contained page, with a timing diagram for each scenario.
func WriteHTML(w io.Writer, target string, written time.Time, results []scenario.Result) error {
	type entry struct {
		scenario.Result
		Verdict, About, Clauses string
		Diagram                 template.HTML
	}
	page := struct {
		Target, Version, Written string
		Sites                    []site
		Passed, Failed, Skipped  int
		Entries                  []entry
	}{Target: target, Version: version.String(), Written: written.Format("2006-01-02 15:04:05 MST"), Sites: sitesOf(results)}
	page.Passed, page.Failed, page.Skipped = Tally(results)
	for _, r := range results {
		e := entry{Result: r, Verdict: r.Verdict(), About: r.Scenario.About, Clauses: strings.Join(r.Scenario.Clauses, ", ")}
		if r.Skipped == "" {
			e.Diagram = timingDiagram(r).SVG()
		}
		page.Entries = append(page.Entries, e)
	}
	return template.Must(template.New("").Parse(reportPage)).Execute(w, page)
}
