package hil

import (
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/record"
)

//go:embed suite/*.scn demo.scn
var builtIn embed.FS

// Suite returns the built-in scenarios, each named by its file.
func Suite() ([]*Scenario, error) {
	files, err := fs.Glob(builtIn, "suite/*.scn")
	var scenarios []*Scenario
	for _, file := range files {
		s, parseErr := parseBuiltIn(file)
		scenarios, err = append(scenarios, s), errors.Join(err, parseErr)
	}
	return scenarios, err
}

func parseBuiltIn(file string) (*Scenario, error) {
	data, err := builtIn.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return parse(path.Base(file), data)
}

// Demo runs a short story on virtual time, and tells what happened and why.
func Demo(ctx context.Context, w io.Writer) error {
	s, err := parseBuiltIn("demo.scn")
	if err != nil {
		return err
	}
	result := Virtual().runOne(ctx, s)
	fmt.Fprintf(w, "%s\n\n", s.title)
	steps := s.steps
	for _, o := range result.seen {
		for ; len(steps) > 0 && steps[0].at <= o.at; steps = steps[1:] {
			fmt.Fprintf(w, "%7.1f s  > %s\n", steps[0].at.Seconds(), steps[0].text)
		}
		told := []record.Event{record.Call, record.Stored, record.Fired, record.NotFired, record.Refused, record.Fault, record.FaultCleared, record.Sent}
		if o.kind == recorded && slices.Contains(told, record.Event(o.name)) {
			fmt.Fprintf(w, "%7.1f s    %-8s %s\n", o.at.Seconds(), o.name, o.details)
		}
	}
	fmt.Fprintln(w)
	result.diagram().WriteText(w, int(s.end/(2*time.Second)))
	if len(result.Failures) > 0 {
		return errors.New(result.String())
	}
	return nil
}
