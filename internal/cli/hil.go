package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/sirene/sirene/hil"
	"github.com/sirene/sirene/internal/sim/storm"
	"github.com/sirene/sirene/internal/textfile"
)

type hilCommand struct {
	Run         hilRun         `cmd:"" help:"Run scenarios: the built-in suite, the named ones, or a site's acceptance test."`
	List        hilList        `cmd:"" help:"List the built-in scenarios."`
	Show        hilShow        `cmd:"" help:"Print a built-in scenario, to start one's own from."`
	Conformance hilConformance `cmd:"" help:"Print which scenario tests which clause of the standards."`
	Simulate    hilSimulate    `cmd:"" help:"Throw random events at the station, and check its invariants."`
}

type hilRun struct {
	Scenarios []string `arg:"" optional:"" name:"scenario" help:"Files, folders of *.scn, or names from the suite; * matches any part of a name."`
	Config    string   `placeholder:"FILE" help:"Derive an acceptance test from this configuration."`
	Target    string   `enum:",virtual,binary,rig" default:"" placeholder:"X" help:"virtual (the default), binary, or rig."`
	Binary    string   `placeholder:"FILE" help:"The binary to run on pseudo-terminals. Default: this one."`
	Rig       string   `placeholder:"FILE" help:"The rig file. The cabinet's password comes from SIRENE_PASSWORD."`
	Jobs      int      `default:"64" help:"How many binaries run side by side."`
	Longest   duration `default:"15m" help:"On real time, skip scenarios that last longer; 0 for no limit."`
	JUnit     string   `name:"junit" placeholder:"FILE" help:"Write the results as JUnit XML."`
	HTML      string   `name:"html" placeholder:"FILE" help:"Write the results as one page, with timing diagrams."`
}

func (c hilRun) Run() error {
	scenarios, err := c.scenarios()
	if err = cmp.Or(checkPageName(c.HTML), err); err != nil {
		return err
	}
	for _, report := range []string{c.JUnit, c.HTML} { // now, and not after an hour's run
		if _, err := os.Stat(filepath.Dir(report)); err != nil {
			return fmt.Errorf("the folder of %s %w", report, textfile.Explain(err))
		}
	}
	ctx, stop := interruptible()
	defer stop()
	target, err := c.target(ctx)
	if err != nil {
		return err
	}
	target.Longest = time.Duration(c.Longest)
	done := 0
	results := target.Run(ctx, scenarios, func(r hil.Result) {
		if done++; ctx.Err() == nil {
			fmt.Printf("[%*d/%d] %v\n", len(fmt.Sprint(len(scenarios))), done, len(scenarios), r)
		}
	})
	if err = errors.Join(target.Close(), ctx.Err()); ctx.Err() != nil {
		return err
	}
	passed, failed, skipped := hil.Tally(results)
	fmt.Printf("%d passed, %d failed, %d skipped\n", passed, failed, skipped)
	if c.JUnit != "" {
		err = errors.Join(err, writeFile(c.JUnit, func(w io.Writer) error { return target.WriteJUnit(w, results) }))
	}
	if c.HTML != "" {
		err = errors.Join(err, writeFile(c.HTML, func(w io.Writer) error { return target.WriteHTML(w, results) }))
	}
	switch {
	case err == nil && failed > 0:
		return errSaid
	case err == nil && passed == 0:
		return errors.New("every scenario was skipped, so nothing is shown; see the reasons above")
	}
	return err
}

func (c hilRun) target(ctx context.Context) (*hil.Target, error) {
	switch {
	case c.Rig != "" && (c.Binary != "" || c.Target != "" && c.Target != "rig"), c.Binary != "" && c.Target != "" && c.Target != "binary":
		return nil, usagef("two targets are asked for; choose one")
	case c.Rig != "":
		return hil.Rig(ctx, c.Rig, os.Getenv(passwordVariable))
	case c.Target == "rig":
		return nil, usagef("the rig needs its file; name it with --rig")
	case c.Binary != "":
		binary, err := filepath.Abs(c.Binary)
		return hil.Binary(binary, c.Jobs), err
	case c.Target == "binary":
		self, err := os.Executable()
		return hil.Binary(self, c.Jobs), err
	}
	return hil.Virtual(), nil
}

func (c hilRun) scenarios() (chosen []*hil.Scenario, err error) {
	var known []*hil.Scenario
	if c.Config != "" {
		known, err = hil.Acceptance(c.Config)
	} else {
		known, err = hil.Suite()
	}
	if err != nil || len(c.Scenarios) == 0 {
		return known, err
	}
	for _, name := range c.Scenarios {
		found, findErr := findScenarios(name, known)
		chosen, err = append(chosen, found...), errors.Join(err, findErr)
	}
	return chosen, err
}

// findScenarios takes a name for a file or folder if there is one.
func findScenarios(name string, known []*hil.Scenario) (found []*hil.Scenario, err error) {
	var files []string
	if entries, err := os.ReadDir(name); err == nil {
		for _, entry := range entries {
			if strings.EqualFold(filepath.Ext(entry.Name()), ".scn") {
				files = append(files, filepath.Join(name, entry.Name()))
			}
		}
	} else if _, err := os.Stat(name); err == nil {
		files = []string{name}
	}
	for _, file := range files {
		s, loadErr := hil.Load(file)
		found, err = append(found, s), errors.Join(err, loadErr)
	}
	for _, s := range known {
		whole, _ := path.Match(name, s.Name()) // a bad pattern matches nothing
		bare, _ := path.Match(name+".scn", s.Name())
		if files == nil && (whole || bare) {
			found = append(found, s)
		}
	}
	if found == nil {
		return nil, fmt.Errorf("there is no scenario %s; name a file, or one that sirene hil list shows", name)
	}
	return found, err
}

type hilList struct{}

func (hilList) Run() error {
	suite, err := hil.Suite()
	for _, s := range suite {
		fmt.Printf("%-36s %s\n", s.Name(), s.Title())
	}
	return err
}

type hilShow struct {
	Name   string `arg:"" help:"A name that hil list shows."`
	Config string `placeholder:"FILE" help:"Take it from this configuration's acceptance test."`
}

func (c hilShow) Run() error {
	found, err := hilRun{Scenarios: []string{c.Name}, Config: c.Config}.scenarios()
	if err != nil {
		return err
	}
	for _, s := range found {
		printLines(os.Stdout, s.String())
	}
	return nil
}

type hilConformance struct{}

func (hilConformance) Run() error { return hil.WriteConformance(os.Stdout) }

type hilSimulate struct {
	Seed uint64   `default:"1" help:"The first seed. A seed that fails does so again."`
	For  duration `placeholder:"DURATION" help:"Go on with further seeds for this long. Default: one seed."`
	Tell bool     `help:"Print every event and record."`
}

func (c hilSimulate) Run() error {
	story := io.Discard
	if c.Tell {
		story = os.Stdout
	}
	var total storm.Stats
	seed := c.Seed
	for start := time.Now(); seed == c.Seed || time.Since(start) < time.Duration(c.For); seed++ {
		stats, err := storm.Run(seed, story)
		if err != nil {
			return fmt.Errorf("%w; replay it with: sirene hil simulate --seed %d --tell", err, seed)
		}
		total.Add(stats)
	}
	fmt.Printf("seeds %d to %d hold: %v\n", c.Seed, seed-1, total)
	return nil
}
