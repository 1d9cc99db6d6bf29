// Package summary lists what a configuration does, with no secret in it: for check, and for the commissioning record.
package summary

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/agnivade/levenshtein"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

// Summary is a cabinet on one sheet. Its JSON is part of the service protocol.
type Summary struct {
	Name     string       `json:"name"`
	Region   string       `json:"region"`
	RICs     []RIC        `json:"rics"`
	Subs     []Sub        `json:"sub_addresses"`
	Senders  []tetra.ISSI `json:"senders"`
	ReportTo []tetra.ISSI `json:"report_to"`
	Pins     []Pin        `json:"pins"`
	Programs []Program    `json:"programs"`
}

// RIC is one POCSAG address. A maintenance RIC has no function and no program.
type RIC struct {
	RIC      pocsag.RIC  `json:"ric"`
	Function string      `json:"function"`
	Auth     pocsag.Auth `json:"auth"`
	Program  string      `json:"program"`
}

// Sub is one TETRA address.
type Sub struct {
	Group   tetra.GSSI       `json:"gssi"`
	Sub     tetra.SubAddress `json:"sub_address"`
	Program string           `json:"program"`
}

// Pin is an input or an output.
type Pin struct {
	Name    string      `json:"name"`
	Output  bool        `json:"output"`
	Line    int         `json:"line"`
	Role    config.Role `json:"role"`
	Invert  bool        `json:"invert"`
	Program string      `json:"program,omitempty"`
}

// Program is a program's timing. One with no steps switches its output off.
type Program struct {
	Name       string          `json:"name"`
	Output     string          `json:"output"`
	Steps      []time.Duration `json:"steps_ns"`
	StartDelay time.Duration   `json:"start_delay_ns"`
}

// Of summarises a configuration.
func Of(cfg *config.Config) Summary {
	s := Summary{Name: cfg.Name, Region: cfg.Region}
	if cfg.POCSAG != nil {
		for _, sub := range cfg.POCSAG.Calls.Subscriptions {
			for f := range pocsag.Function(4) {
				if program := sub.Programs[f]; program != "" {
					s.RICs = append(s.RICs, RIC{sub.RIC, f.String(), sub.Auth, program})
				}
			}
			if sub.Maintenance {
				s.RICs = append(s.RICs, RIC{RIC: sub.RIC, Auth: sub.Auth})
			}
		}
	}
	if t := cfg.TETRA; t != nil {
		s.Senders, s.ReportTo = t.Callouts.Senders, t.Feedback.ReportTo
		for _, a := range t.Addresses() {
			s.Subs = append(s.Subs, Sub{a.Group, a.Sub, t.Callouts.Programs[a]})
		}
	}
	for _, o := range cfg.Board.Outputs {
		s.Pins = append(s.Pins, Pin{Name: o.Name, Output: true, Line: o.Line, Role: o.Role, Invert: o.Invert})
	}
	for _, in := range cfg.Board.Inputs {
		s.Pins = append(s.Pins, Pin{Name: in.Name, Line: in.Line, Role: in.Role, Invert: in.Invert, Program: in.Program})
	}
	for _, p := range cfg.Siren.Programs {
		s.Programs = append(s.Programs, Program{p.Name, p.Output, p.Steps, p.StartDelay})
	}
	return s
}

// CheckProgram fails unless the cabinet has a program of this name, in any letter case. The error does not quote
// the name, which may be a password typed at the wrong moment.
func (s Summary) CheckProgram(name string) error {
	var names []string
	guess := ""
	for _, p := range s.Programs {
		switch distance := levenshtein.ComputeDistance(strings.ToLower(name[:min(len(name), 100)]), p.Name); {
		case distance == 0:
			return nil
		case distance <= 2 && guess == "":
			guess = " (did you mean " + p.Name + "?)"
		}
		names = append(names, p.Name)
	}
	if names == nil {
		return errors.New("there is no such program, since the cabinet has no siren output yet; put a configuration first")
	}
	return fmt.Errorf("there is no such program%s; use one of %s", guess, strings.Join(names, ", "))
}

// Timing writes a program's steps briefly, in a way that needs no translation.
func (p Program) Timing() string {
	switch n := len(p.Steps); {
	case n == 0:
		return "–"
	case n > 1 && n%2 == 1 && len(slices.Compact(slices.Clone(p.Steps))) == 1:
		return fmt.Sprintf("%d × %s", (n+1)/2, textfile.FormatDuration(p.Steps[0]))
	}
	steps := make([]string, len(p.Steps))
	for i, step := range p.Steps {
		if steps[i] = textfile.FormatDuration(step); i%2 == 1 {
			steps[i] = "(" + steps[i] + ")"
		}
	}
	return strings.Join(steps, " ")
}

// Write prints every address with the program that it starts, and then the programs.
func (s Summary) Write(w io.Writer) error {
	fmt.Fprintf(w, "%s, region %s\n\n", plain.Text(strings.TrimSpace("Cabinet "+s.Name)), s.Region)
	t := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, r := range s.RICs {
		if r.Program == "" {
			fmt.Fprintf(t, "POCSAG\tRIC %d\tauth %s\tsets the clock\n", r.RIC, r.Auth)
		} else {
			fmt.Fprintf(t, "POCSAG\tRIC %d %s\tauth %s\t%s\n", r.RIC, r.Function, r.Auth, r.Program)
		}
	}
	for _, a := range s.Subs {
		fmt.Fprintf(t, "TETRA\tGSSI %d\tsub-address %d (0x%04X)\t%s\n", a.Group, a.Sub, uint16(a.Sub), a.Program)
	}
	for _, p := range s.Pins {
		if p.Program != "" {
			fmt.Fprintf(t, "input\t%s\tline %d\t%s\n", p.Name, p.Line, p.Program)
		}
	}
	if len(s.Subs) > 0 {
		fmt.Fprintf(t, "\nPermitted senders: %s\n", strings.Trim(fmt.Sprint(s.Senders), "[]"))
	}
	fmt.Fprintln(t)
	for _, p := range s.Programs {
		timing := p.Timing()
		if len(p.Steps) == 0 {
			timing = "switches it off"
		} else if p.StartDelay > 0 {
			timing += ", after up to " + textfile.FormatDuration(p.StartDelay)
		}
		fmt.Fprintf(t, "program\t%s\ton %s\t%s\n", p.Name, p.Output, timing)
	}
	return t.Flush()
}
