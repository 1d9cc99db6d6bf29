//go:build !cabinet

package cli

import (
	"bufio"
	"fmt"
	"os"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/plain"
)

type planBuildCommand struct {
	planFlags
	checkFlags
	Out string `required:"" placeholder:"DIR" help:"The folder for the files. An earlier build in it is brought up to date."`
}

func (c planBuildCommand) Run() error {
	d, err := c.load()
	if err != nil {
		return err
	}
	findings, passed := c.check(d)
	if c.printFindings(os.Stderr, findings); findings.Count(plan.Error) > 0 {
		c.say("not_built")
		return errSaid
	} else if !passed {
		c.say("not_built_strict")
		return errSaid
	}
	built, err := d.Build(c.Out)
	if err != nil {
		return c.said(err)
	}
	if !c.JSON {
		return c.summarise(built)
	}
	for _, b := range built {
		if err := printJSON(b); err != nil {
			return err
		}
	}
	return nil
}

func (c planBuildCommand) summarise(built []plan.Built) error {
	w, l, counts := bufio.NewWriter(os.Stdout), c.language(), map[plan.State]int{}
	for _, b := range built {
		if counts[b.State]++; b.State != plan.Same {
			fmt.Fprintf(w, "%-9s %s  %s\n", l.Text("plan.build."+string(b.State)), plain.Text(b.File), plain.Text(b.Site))
		}
		for _, change := range b.Changes {
			fmt.Fprintf(w, "%12s%s\n", "", change.Text(l))
		}
	}
	fmt.Fprintln(w, l.Text("plan.build.summary",
		"new", counts[plan.New], "changed", counts[plan.Changed], "same", counts[plan.Same], "removed", counts[plan.Removed], "folder", plain.Text(c.Out)))
	return w.Flush()
}
