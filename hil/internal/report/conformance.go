package report

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/sirene/sirene/hil/internal/scenario"
)

// clauses has a line "clause | status | requirement | remark" for each requirement; the remark may be left out.
// Each standard opens with a "# heading", and with lines after "> " that name it in full.
//
//go:embed clauses.txt
var clauses string

const conformanceIntro = `# Conformance

Use this page to look up whether sirene does what a clause of the standards asks, and which test shows it: for a tender, say, or
to accept a site. It also shows what is left to the cabinet's maker and its operator. The [glossary](glossary.md) explains the terms.

**This is no official (BOS) approval.** It is the project's own reading, and the tests are of software: none has run on a physical
cabinet, radio or test rig. Every TETRA row rests on a [message format that is reconstructed](tetra.md#wire-format).

| status | meaning |
| --- | --- |
| met | sirene does it, and a test shows that |
| partly met | the remark says which part sirene does, and which it does not |
| not met | sirene does otherwise, or has not been held against the clause; the remark says which |
| outside software | it is for the hardware, the operator or another kind of device; the remark says whose it is |

In a remark, **Deviation** marks what sirene does differently on purpose, and **Unverified** what no outside source confirms.
A *scenario* is a test from the [built-in suite](testing.md): ` + "`sirene hil run NAME`" + ` runs one. A name that begins with ` + "`Test`" + ` is a
test in the source code. ` + "`sirene hil conformance`" + ` prints this page.
`

const clauseTableHead = "\n| clause | requirement | status | remark | scenarios |\n| --- | --- | --- | --- | --- |\n"

type clauseStatus string

const (
	met             clauseStatus = "met"
	partlyMet       clauseStatus = "partly met"
	notMet          clauseStatus = "not met"
	outsideSoftware clauseStatus = "outside software"
)

// goTest finds the Go tests that a remark gives as evidence.
var goTest = regexp.MustCompile("`(Test[A-Z]\\w*)`")

// clauseRow is one line of the list, with links to the scenarios that name its clause.
type clauseRow struct {
	clause, requirement, remark string
	status                      clauseStatus
	scenarios                   []string
}

// WriteConformance writes, as Markdown, the status of each clause and the scenarios that test it.
// It writes nothing if a clause has no status, or claims more than a test shows.
func WriteConformance(w io.Writer, suite []*scenario.Scenario) error {
	page, err := conformancePage(clauses, suite)
	if err == nil {
		_, err = io.WriteString(w, page)
	}
	return err
}

func conformancePage(list string, suite []*scenario.Scenario) (_ string, err error) {
	var page strings.Builder
	page.WriteString(conformanceIntro)
	listed, inTable := map[string]bool{}, false
	for line := range strings.Lines(list) {
		switch line = strings.TrimSpace(line); {
		case line == "":
		case strings.HasPrefix(line, "# "):
			fmt.Fprintf(&page, "\n#%s\n\n", line)
			inTable = false
		case strings.HasPrefix(line, "> "):
			fmt.Fprintln(&page, line[len("> "):])
		default:
			if !inTable {
				page.WriteString(clauseTableHead)
			}
			row := readClauseRow(line, suite)
			if err = errors.Join(err, row.check()); listed[row.clause] {
				err = errors.Join(err, fmt.Errorf("%s is listed twice", row.clause))
			}
			listed[row.clause], inTable = true, true
			fmt.Fprintf(&page, "| %s | %s | %s | %s | %s |\n", row.clause, row.requirement, row.status, row.remark, strings.Join(row.scenarios, ", "))
		}
	}
	for _, s := range suite {
		for _, clause := range s.Clauses {
			if !listed[clause] {
				err = errors.Join(err, fmt.Errorf("%s names the clause %q, which is not listed", s.Name, clause))
			}
		}
	}
	return page.String(), err
}

func readClauseRow(line string, suite []*scenario.Scenario) clauseRow {
	cells := strings.Split(line+"|||", "|")
	for i := range cells {
		cells[i] = strings.TrimSpace(cells[i])
	}
	row := clauseRow{clause: cells[0], status: clauseStatus(cells[1]), requirement: cells[2], remark: cells[3]}
	for _, s := range suite {
		if slices.Contains(s.Clauses, row.clause) {
			row.scenarios = append(row.scenarios, fmt.Sprintf("[%s](../hil/suite/%s)", strings.TrimSuffix(s.Name, ".scn"), s.Name))
		}
	}
	return row
}

func (r clauseRow) check() error {
	switch {
	case !slices.Contains([]clauseStatus{met, partlyMet, notMet, outsideSoftware}, r.status):
		return fmt.Errorf("%s has no status; write %q, %q, %q or %q after it", r.clause, met, partlyMet, notMet, outsideSoftware)
	case r.requirement == "":
		return fmt.Errorf("%s does not say what it requires", r.clause)
	case (r.status == met || r.status == partlyMet) && r.scenarios == nil && !goTest.MatchString(r.remark):
		return fmt.Errorf("%s is %s without evidence; name it in a scenario, or name a Go test in its remark", r.clause, r.status)
	case r.status != met && r.remark == "":
		return fmt.Errorf("%s is %s, and no remark says why", r.clause, r.status)
	}
	return nil
}
