package report

import (
	_ "embed"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sirene/sirene/hil/internal/scenario"
)

// clauses has a line "clause | requirement | remark" for each requirement, under a "# heading" for each standard.
//
//go:embed clauses.txt
var clauses string

const conformanceIntro = `# Conformance

Which scenario of the [built-in suite](testing.md) tests which requirement on a siren receiver. This page is the output of
` + "`sirene hil conformance`" + `. It is no BOS approval: the scenarios test software, and none has run on a physical cabinet,
radio or rig. Every TETRA row rests on a [wire format that is reconstructed](tetra.md#wire-format).

A remark opens with **Hardware** where software cannot meet the requirement, **Deviation** where sirene does otherwise
on purpose, **Unverified** where nothing shows that it is right, and **Not applicable** where the clause is for pagers or senders.
`

// WriteConformance writes, as Markdown, which built-in scenario tests which
// clause. It fails if a clause has neither a scenario nor a remark on why not.
func WriteConformance(w io.Writer, suite []*scenario.Scenario) (err error) {
	var page strings.Builder
	page.WriteString(conformanceIntro)
	listed := map[string]bool{}
	for line := range strings.Lines(clauses) {
		if heading, ok := strings.CutPrefix(line, "# "); ok {
			fmt.Fprintf(&page, "\n## %s\n| clause | requirement | scenarios | remark |\n| --- | --- | --- | --- |\n", heading)
			continue
		}
		cells := strings.Split(line+"||", "|")
		clause, requirement, remark := strings.TrimSpace(cells[0]), strings.TrimSpace(cells[1]), strings.TrimSpace(cells[2])
		if clause == "" {
			continue
		}
		listed[clause] = true
		var links []string
		for _, s := range suite {
			if slices.Contains(s.Clauses, clause) {
				links = append(links, fmt.Sprintf("[%s](../hil/suite/%s)", strings.TrimSuffix(s.Name, ".scn"), s.Name))
			}
		}
		if links == nil && remark == "" {
			err = errors.Join(err, fmt.Errorf("%s has no scenario, and no remark on why not", clause))
		}
		fmt.Fprintf(&page, "| %s | %s | %s | %s |\n", clause, requirement, strings.Join(links, ", "), remark)
	}
	for _, s := range suite {
		for _, clause := range s.Clauses {
			if !listed[clause] {
				err = errors.Join(err, fmt.Errorf("%s names the clause %q, which is not listed", s.Name, clause))
			}
		}
	}
	if err == nil {
		_, err = io.WriteString(w, page.String())
	}
	return err
}
