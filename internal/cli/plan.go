//go:build !cabinet

package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/sirene/sirene/internal/district/addressplan"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/tetra"
)

const maxISSI = 1<<24 - 1

type planCommand struct {
	Template planTemplateCommand `cmd:"" help:"Write an empty sheet to begin with."`
	Check    planCheckCommand    `cmd:"" help:"Check each cabinet, and then the district as a whole."`
	Who      planWhoCommand      `cmd:"" help:"Say which sirens sound for a loop, a sub-address or a RIC."`
	Build    planBuildCommand    `cmd:"" help:"Write each site's configuration and keys."`
	Rehearse planRehearseCommand `cmd:"" help:"Play a warning day through every cabinet, on a simulated clock."`
}

type planTemplateCommand struct {
	File string `arg:"" help:"A new .xlsx or .csv file."`
	Lang string `enum:"de,en" default:"de" help:"The language of the headings: de or en."`
}

func (c planTemplateCommand) Run() error {
	empty, help := plan.Template(translations.Language(c.Lang))
	write := func(w io.Writer) error { return sheet.WriteXLSX(w, empty, help) }
	switch ext := strings.ToLower(filepath.Ext(c.File)); ext {
	case ".xlsx":
	case ".csv":
		write = func(w io.Writer) error { return sheet.WriteCSV(w, empty) }
	default:
		return usagef("%s is no name for a sheet; end it with .xlsx, or with .csv", c.File)
	}
	if _, err := os.Lstat(c.File); err == nil {
		return fmt.Errorf("%s is there already, and is not replaced; name a new file", c.File)
	}
	if err := writeFile(c.File, write); err != nil {
		return err
	}
	printLines(os.Stderr, translations.Language(c.Lang).Text("plan.say.template", "file", c.File))
	return nil
}

type planFlags struct {
	Sheet string `arg:"" help:"The district's sirens, as XLSX or CSV."`
	Base  string `required:"" placeholder:"FILE" help:"The configuration that the cabinets have in common."`
	JSON  bool   `name:"json" help:"One object a line."`
	Lang  string `enum:"de,en," default:"" env:"SIRENE_LANG" placeholder:"de|en" help:"Default: en, and de for an HTML page."`
}

func (f planFlags) language() translations.Language {
	if f.Lang == "" {
		return translations.English
	}
	return translations.Language(f.Lang)
}

func (f planFlags) say(id string, values ...any) {
	printLines(os.Stderr, f.language().Text("plan.say."+id, values...))
}

// said prints a finding that is an error in the user's language.
func (f planFlags) said(err error) error {
	if finding, ok := errors.AsType[plan.Finding](err); ok {
		fmt.Fprintln(os.Stderr, finding.Text(f.language()))
		return errSaid
	}
	return err
}

func (f planFlags) load() (*plan.District, error) {
	d, err := plan.Load(f.Sheet, f.Base)
	return d, f.said(err)
}

// incomplete fails an answer from which sites are missing, and names their errors.
func (f planFlags) incomplete(d *plan.District) error {
	n := d.Findings.Count(plan.Error)
	if n == 0 {
		return nil
	}
	f.printFindings(os.Stderr, d.Findings[:n])
	f.say("incomplete")
	return errSaid
}

func (f planFlags) printFindings(to io.Writer, findings plan.Findings) {
	w := bufio.NewWriter(to)
	for _, finding := range findings {
		fmt.Fprintln(w, finding.Text(f.language()))
	}
	_ = w.Flush() // as with any other line, there is nobody to tell
}

type uplinkFlag struct {
	Uplink float64 `default:"12" placeholder:"N" help:"How many messages a second the TETRA uplink is taken to carry. Default: 12."`
}

func (f uplinkFlag) Validate() error {
	if !(f.Uplink >= 0.1 && f.Uplink <= 10_000) {
		return fmt.Errorf("--uplink %v is out of range; use 0.1 to 10000", f.Uplink)
	}
	return nil
}

type checkFlags struct {
	uplinkFlag
	Monitor number `placeholder:"ISSI" help:"The monitor's radio. Default: the one that most cabinets report to."`
	Strict  bool   `help:"Fail on warnings too."`
}

func (f checkFlags) check(d *plan.District) (findings plan.Findings, passed bool) {
	findings = d.CheckWith(plan.Surroundings{Monitor: tetra.ISSI(f.Monitor), Uplink: f.Uplink})
	return findings, findings.Count(plan.Error) == 0 && (!f.Strict || findings.Count(plan.Warning) == 0)
}

func (f checkFlags) Validate() error {
	return errors.Join(f.uplinkFlag.Validate(), f.Monitor.within("--monitor", 0, maxISSI))
}

type planCheckCommand struct {
	planFlags
	checkFlags
	HTML string `name:"html" placeholder:"FILE" help:"Also write the address plan with a map, to print; - is standard output."`
}

func (c planCheckCommand) Run() error {
	if err := c.checkPagePath(); err != nil {
		return err
	}
	d, err := c.load()
	if err != nil {
		return err
	}
	findings, passed := c.check(d)
	out := os.Stdout
	if c.HTML == "-" {
		out = os.Stderr
	}
	if c.JSON {
		err = printFindingsAsJSON(findings, c.language())
	} else {
		c.printFindings(out, findings)
		fmt.Fprintln(out, d.Counts(findings, c.language()))
	}
	if err == nil && c.HTML != "" {
		err = writeFile(c.HTML, func(file io.Writer) error {
			w := bufio.NewWriter(file)
			return errors.Join(addressplan.Write(w, d, findings, translations.Match(c.Lang), time.Now()), w.Flush())
		})
		if err == nil && c.HTML != "-" {
			c.say("written", "file", c.HTML)
		}
	}
	if err == nil && !passed {
		return errSaid
	}
	return err
}

// checkPagePath keeps a slip such as "--html sirenen.csv" from destroying the sheet.
func (c planCheckCommand) checkPagePath() error {
	ext := strings.ToLower(filepath.Ext(c.HTML))
	page, err := os.Stat(c.HTML)
	for _, input := range []string{c.Sheet, c.Base} {
		if other, otherErr := os.Stat(input); err == nil && otherErr == nil && os.SameFile(page, other) || ext == ".csv" || ext == ".toml" {
			return usagef("--html takes the name of the page to write, not %s; use one like plan.html", c.HTML)
		}
	}
	if c.HTML == "-" && c.JSON {
		return usagef("--json and --html - would share standard output; give --html a file")
	}
	return checkPageName(c.HTML)
}

func printFindingsAsJSON(findings plan.Findings, l translations.Language) error {
	for _, f := range findings {
		if err := printJSON(struct {
			Level   string    `json:"level"`
			Kind    plan.Kind `json:"kind"`
			File    string    `json:"file"`
			Row     int       `json:"row,omitempty"`
			Cell    string    `json:"cell,omitempty"`
			Site    string    `json:"site,omitempty"`
			Others  int       `json:"other_sites,omitempty"`
			Message string    `json:"message"`
		}{f.Level.String(), f.Kind, f.File, f.Row, f.Cell, f.Site, f.Others, f.Message(l)}); err != nil {
			return err
		}
	}
	return nil
}

type planWhoCommand struct {
	planFlags
	Address []string `arg:"" help:"A loop (28 818, or 28 818 F), a sub-address (28000, or 1111111/28000) or a RIC (123450, or 123450B)."`
}

func (c planWhoCommand) Run() error {
	d, err := c.load()
	if err != nil {
		return err
	}
	address := strings.Join(c.Address, " ") // a loop that was typed without quotes
	answers, err := d.Who(address)
	if err != nil {
		return usageError{err}
	}
	if err := c.print(answers); err != nil {
		return err
	}
	if len(answers) == 0 {
		c.say("nobody", "address", address)
	} else if loop := answers[0].Loop; strings.ReplaceAll(loop, " ", "") == address && answers[0].Address == answers[len(answers)-1].Address {
		c.say("also_loop", "loop", loop)
	}
	return c.incomplete(d)
}

func (c planWhoCommand) print(answers []plan.Answer) error {
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, a := range answers {
		if !c.JSON {
			fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", a.Address, plain.Text(a.Program), plain.Text(a.Site.Label()), c.language().Text("plan.place.row", "row", a.Row()))
		} else if err := printJSON(struct {
			siteJSON
			Program string `json:"program"`
			Address string `json:"address"`
			Loop    string `json:"loop,omitempty"`
		}{siteAsJSON(a.Site, a.Row()), a.Program, a.Address.String(), a.Loop}); err != nil {
			return err
		}
	}
	return table.Flush()
}

type siteJSON struct {
	Site         string     `json:"site"`
	Municipality string     `json:"municipality,omitempty"`
	ISSI         tetra.ISSI `json:"issi,omitempty"`
	Row          int        `json:"row"`
}

func siteAsJSON(s *plan.Site, row int) siteJSON { return siteJSON{s.Name, s.Municipality, s.ISSI, row} }
