// Package hil tests a cabinet with scenarios: short texts that give stimuli at
// times, and the outputs and codes that must follow. Anything else that follows
// fails. The same scenario runs on virtual time, on the real binary, and on a
// separate cabinet wired to a rig. docs/testing.md describes the language.
package hil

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
	name, title string
	text        string
	about       string // its opening comment
	clauses     []string
	tolerance   time.Duration
	clock       time.Time // the true time at the instant 0; zero for any
	end         time.Duration

	cabinet cabinetFiles
	cfg     *config.Config
	site    bool // the cabinet is a site's own, and a rig leaves its configuration alone

	steps        []step
	expectations []expectation
	pins         map[string]bool // that it names
}

// step is one stimulus.
type step struct {
	line  int
	at    time.Duration
	text  string
	needs need
	do    func(*run) error
}

// Name returns the scenario's file name.
func (s *Scenario) Name() string { return s.name }

// Title returns what the scenario shows.
func (s *Scenario) Title() string { return s.title }

// String returns the scenario as it was written.
func (s *Scenario) String() string { return s.text }

// Load reads a scenario file. The error has a line for each mistake.
func Load(path string) (*Scenario, error) {
	data, _, err := textfile.Read(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return parse(path, data)
}

func parse(name string, data []byte) (*Scenario, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	script, sections, err := splitSections(name, text)
	if err != nil {
		return nil, err
	}
	s := &Scenario{name: name, text: text}
	if s.cabinet, s.cfg, err = buildCabinet(name, sections); err != nil {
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
	s.tolerance, s.pins = 10*time.Millisecond, map[string]bool{}
	p := parser{Scenario: s, messages: map[string]bool{}}
	var errs []error
	fail := func(line int, err error) {
		if len(errs) < maxErrors {
			errs = append(errs, errors.New(plain.Text(fmt.Sprintf("%s:%d: %v", s.name, line, err))))
		}
	}
	lines := strings.Split(strings.TrimRight(script, "\n"), "\n")
	for i, line := range lines {
		p.line = i + 1
		if comment, ok := strings.CutPrefix(strings.TrimSpace(line), "#"); ok && !p.timed {
			s.about = strings.TrimSpace(s.about + " " + strings.TrimSpace(comment))
		} else if err := p.parseLine(line); err != nil {
			fail(p.line, err)
		}
	}
	if s.end == 0 && errs == nil {
		fail(len(lines), errors.New(`the scenario has no end; add a last line such as "70s end"`))
	}
	for _, e := range s.expectations {
		if e.to+e.length() > s.end && s.end > 0 {
			fail(e.line, errors.New("this can still happen after the end; move the end later"))
		}
	}
	if i := slices.IndexFunc(s.steps, func(st step) bool { return st.at > s.end }); i >= 0 && s.end > 0 {
		fail(s.steps[i].line, errors.New("this comes after the end; move the end later"))
	}
	s.title = cmp.Or(s.title, s.name)
	slices.SortStableFunc(s.steps, func(a, b step) int { return cmp.Compare(a.at, b.at) })
	return errors.Join(errs...)
}

func (s *Scenario) needs(n need) bool {
	return slices.ContainsFunc(s.steps, func(st step) bool { return st.needs&n != 0 })
}
