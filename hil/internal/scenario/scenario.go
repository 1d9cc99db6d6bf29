// Package scenario is the scenario language: it reads a script, plays its stimuli on a
// Bench, and judges what the cabinet did against what the script expects.
package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
)

const (
	before       = time.Duration(-1) // the time of what holds when the cabinet starts
	maxSteps     = 100_000
	maxLength    = 400 * 24 * time.Hour
	maxErrors    = 50
	versionOfHIL = "1"
)

// Scenario is a parsed scenario.
type Scenario struct {
	Name, Title string
	Text        string
	About       string // its opening comment
	Clauses     []string
	tolerance   time.Duration
	Date        time.Time // the true time at the instant 0; zero for any
	End         time.Duration

	Cabinet Files
	Config  *config.Config
	Site    bool // the cabinet is a site's own, and a rig leaves its configuration alone

	Steps        []Step
	Expectations []Expectation
	Pins         map[string]bool // that it names
}

// Step is one stimulus.
type Step struct {
	Line  int
	At    time.Duration
	Text  string
	needs Need
	do    func(*Run) error
}

// Load reads a scenario file. The error has a line for each mistake.
func Load(path string) (*Scenario, error) {
	data, _, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return Parse(path, data)
}

// Parse reads a scenario's text. The error has a line for each mistake.
func Parse(name string, data []byte) (*Scenario, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	script, sections, err := splitSections(name, text)
	if err != nil {
		return nil, err
	}
	s := &Scenario{Name: name, Text: text}
	if s.Cabinet, s.Config, err = buildCabinet(name, sections); err != nil {
		return nil, err
	}
	return s, s.parseScript(script)
}

// section is the text under a line such as "-- config --".
type section struct {
	line int
	text string
}

func splitSections(name, text string) (script string, sections map[string]section, err error) {
	sections = map[string]section{}
	bodies, current := map[string]*strings.Builder{"": {}}, ""
	for i, line := range strings.Split(text, "\n") {
		marker := strings.TrimSpace(line)
		if !strings.HasPrefix(marker, "--") || !strings.HasSuffix(marker, "--") {
			bodies[current].WriteString(line + "\n")
			continue
		}
		current = strings.ToLower(strings.Trim(marker, "- "))
		if current != "config" && current != "keys" || bodies[current] != nil {
			return "", nil, fmt.Errorf("%s:%d: unknown or repeated section; use -- config -- and -- keys --, once each", name, i+1)
		}
		bodies[current], sections[current] = &strings.Builder{}, section{line: i + 1}
	}
	for key, s := range sections {
		sections[key] = section{s.line, bodies[key].String()}
	}
	return bodies[""].String(), sections, nil
}

func (s *Scenario) parseScript(script string) error {
	s.tolerance, s.Pins = 10*time.Millisecond, map[string]bool{}
	p := parser{Scenario: s, messages: map[string]bool{}}
	var errs []error
	fail := func(line int, err error) {
		if len(errs) < maxErrors {
			errs = append(errs, errors.New(plain.Text(fmt.Sprintf("%s:%d: %v", s.Name, line, err))))
		}
	}
	lines := strings.Split(strings.TrimRight(script, "\n"), "\n")
	for i, line := range lines {
		p.line = i + 1
		if comment, ok := strings.CutPrefix(strings.TrimSpace(line), "#"); ok && !p.timed {
			s.About = strings.TrimSpace(s.About + " " + strings.TrimSpace(comment))
		} else if err := p.parseLine(line); err != nil {
			fail(p.line, err)
		}
	}
	if s.End == 0 && errs == nil {
		fail(len(lines), errors.New(`the scenario has no end; add a last line such as "70s end"`))
	}
	for _, e := range s.Expectations {
		if e.to+e.length() > s.End && s.End > 0 {
			fail(e.line, errors.New("this can still happen after the end; move the end later"))
		}
	}
	if i := slices.IndexFunc(s.Steps, func(st Step) bool { return st.At > s.End }); i >= 0 && s.End > 0 {
		fail(s.Steps[i].Line, errors.New("this comes after the end; move the end later"))
	}
	s.Title = cmp.Or(s.Title, s.Name)
	slices.SortStableFunc(s.Steps, func(a, b Step) int { return cmp.Compare(a.At, b.At) })
	return errors.Join(errs...)
}

// Needs reports whether any stimulus asks one of these things of the target.
func (s *Scenario) Needs(n Need) bool {
	return slices.ContainsFunc(s.Steps, func(st Step) bool { return st.needs&n != 0 })
}

// ExpectsCodes reports whether the cabinet is to send anything by radio.
func (s *Scenario) ExpectsCodes() bool {
	return slices.ContainsFunc(s.Expectations, func(e Expectation) bool { return e.Sequence[0].To != 0 })
}

// HasInput reports whether the scenario's cabinet has an input of this name.
func (s *Scenario) HasInput(name string) bool {
	return slices.ContainsFunc(s.Config.Board.Inputs, func(in config.Input) bool { return in.Name == name })
}

// TextOf returns the stimulus or expectation in a line, without its time.
func (s *Scenario) TextOf(line int) string {
	for _, st := range s.Steps {
		if st.Line == line {
			return plain.Clip(st.Text, 100)
		}
	}
	for _, e := range s.Expectations {
		if e.line == line {
			return plain.Clip(e.text, 100)
		}
	}
	return ""
}
