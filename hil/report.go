package hil

import (
	_ "embed"
	"encoding/xml"
	"fmt"
	"html/template"
	"io"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/diagram"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/version"
)

const maxMarks = 300 // in one lane

// String is a line for the scenario, and under it each failure with its line, expected beside seen.
func (r Result) String() string {
	lines := []string{fmt.Sprintf("%-7s %s: %s", r.verdict(), r.Name, r.Title)}
	if r.Skipped != "" {
		lines[0] = fmt.Sprintf("%-7s %s: %s", r.verdict(), r.Name, r.Skipped)
	}
	for _, f := range r.Failures {
		lines = append(lines,
			strings.TrimSuffix(fmt.Sprintf("  %s:%d: %s", r.Name, f.Line, r.scenario.textOf(f.Line)), ": "),
			"      expected  "+f.Expected, "      seen      "+f.Seen)
	}
	for i := range lines {
		lines[i] = plain.Text(lines[i])
	}
	return strings.Join(lines, "\n")
}

func (r Result) verdict() string {
	switch {
	case r.Skipped != "":
		return "skipped"
	case len(r.Failures) > 0:
		return "FAILED"
	}
	return "ok"
}

func (s *Scenario) textOf(line int) string {
	for _, st := range s.steps {
		if st.line == line {
			return plain.Clip(st.text, 100)
		}
	}
	for _, e := range s.expectations {
		if e.line == line {
			return plain.Clip(e.text, 100)
		}
	}
	return ""
}

// Tally counts results.
func Tally(results []Result) (passed, failed, skipped int) {
	counts := map[string]int{}
	for _, r := range results {
		counts[r.verdict()]++
	}
	return counts["ok"], counts["FAILED"], counts["skipped"]
}

// WriteJUnit writes results in the XML that CI servers read.
func (t *Target) WriteJUnit(w io.Writer, results []Result) error {
	type note struct {
		Message string `xml:"message,attr"`
		Text    string `xml:",chardata"`
	}
	type testCase struct {
		Class   string  `xml:"classname,attr"`
		Name    string  `xml:"name,attr"`
		Time    float64 `xml:"time,attr"`
		Failure *note   `xml:"failure"`
		Skipped *note   `xml:"skipped"`
	}
	suite := struct {
		XMLName  xml.Name   `xml:"testsuite"`
		Name     string     `xml:"name,attr"`
		Tests    int        `xml:"tests,attr"`
		Failures int        `xml:"failures,attr"`
		Skipped  int        `xml:"skipped,attr"`
		Cases    []testCase `xml:"testcase"`
	}{Name: "sirene on " + t.name, Tests: len(results)}
	_, suite.Failures, suite.Skipped = Tally(results)
	for _, r := range results {
		c := testCase{Class: r.Name, Name: r.Title, Time: float64(r.Took.Milliseconds()) / 1000}
		if r.Skipped != "" {
			c.Skipped = &note{Message: r.Skipped}
		} else if len(r.Failures) > 0 {
			c.Failure = &note{"expected " + r.Failures[0].Expected + ", seen " + r.Failures[0].Seen, r.String()}
		}
		suite.Cases = append(suite.Cases, c)
	}
	text, err := xml.MarshalIndent(suite, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
	}
	return err
}

//go:embed report.html
var reportPage string

// WriteHTML writes one self-contained page, with a timing diagram for each scenario.
func (t *Target) WriteHTML(w io.Writer, results []Result) error {
	type entry struct {
		Result
		Verdict, About, Clauses string
		Diagram                 template.HTML
	}
	page := struct {
		Target, Version         string
		Passed, Failed, Skipped int
		Entries                 []entry
	}{Target: t.name, Version: version.String()}
	page.Passed, page.Failed, page.Skipped = Tally(results)
	for _, r := range results {
		e := entry{Result: r, Verdict: r.verdict(), About: r.scenario.about, Clauses: strings.Join(r.scenario.clauses, ", ")}
		if r.Skipped == "" {
			e.Diagram = r.diagram().SVG()
		}
		page.Entries = append(page.Entries, e)
	}
	return template.Must(template.New("").Parse(reportPage)).Execute(w, page)
}

func (r Result) diagram() diagram.Diagram {
	s := r.scenario
	stimuli := diagram.Lane{Name: "stimuli"}
	for i, st := range s.steps[:min(len(s.steps), maxMarks)] {
		mark := diagram.Mark{At: max(st.at, 0), Label: plain.Clip(st.text, 44), Hint: fmt.Sprintf("line %d: %s", st.line, plain.Clip(st.text, 200))}
		for _, earlier := range s.steps[:i] {
			if earlier.line == st.line {
				mark.Label = ""
			}
		}
		stimuli.Marks = append(stimuli.Marks, mark)
	}
	d := diagram.Diagram{Title: s.title, End: s.end, Lanes: []diagram.Lane{stimuli}}
	for _, o := range s.cfg.Board.Outputs {
		lane := r.lane(o.Name, func(seen observation) bool { return seen.kind == switched && seen.name == o.Name })
		if lane.Relay = true; o.Role == config.RoleSiren || s.pins[o.Name] || len(lane.Closed) > 0 {
			d.Lanes = append(d.Lanes, lane)
		}
	}
	if s.cfg.TETRA != nil {
		d.Lanes = append(d.Lanes, r.lane("codes", func(seen observation) bool { return seen.to != 0 }))
	}
	if records := r.lane("records", func(seen observation) bool { return seen.kind == recorded }); len(records.Windows) > 0 {
		d.Lanes = append(d.Lanes, records)
	}
	return d
}

func (r Result) lane(name string, belongs func(observation) bool) diagram.Lane {
	lane := diagram.Lane{Name: name}
	for _, w := range r.windows {
		if belongs(w.want) && len(lane.Windows) < maxMarks {
			lane.Windows = append(lane.Windows, w.Window)
		}
	}
	for _, o := range r.seen {
		mark := diagram.Mark{At: o.at, Hint: fmt.Sprintf("%v at %s", o, seconds(o.at)), Wrong: !o.explained}
		switch {
		case !belongs(o) || o.kind == recorded && !o.explained:
			continue
		case o.kind == recorded:
			mark.Label = o.name
		case o.kind != switched:
			mark.Label = fmt.Sprintf("%s → %d", plain.Clip(o.name, 16), o.to)
		case o.on:
			lane.Closed = append(lane.Closed, diagram.Span{From: o.at, To: r.scenario.end})
		case len(lane.Closed) > 0:
			lane.Closed[len(lane.Closed)-1].To = o.at
		}
		if (o.kind != switched || mark.Wrong) && len(lane.Marks) < maxMarks {
			lane.Marks = append(lane.Marks, mark)
		}
	}
	return lane
}
