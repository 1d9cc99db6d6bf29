// Package hil (hardware in the loop) tests a cabinet with scenarios: short texts that give
// stimuli at times, and the outputs and codes that must follow. Anything else that follows
// fails. The same scenario runs on virtual time, on the real binary, and on a
// separate cabinet wired to a rig. docs/testing.md describes the language.
//
// The three jobs each have a file here, and a package under internal/ that does the work:
// scenario (the language), target (what runs it) and report (what comes of it).
package hil

import (
	"embed"
	"errors"
	"io/fs"
	"path"

	"github.com/sirene/sirene/hil/internal/scenario"
)

//go:embed suite/*.scn demo.scn
var builtIn embed.FS

// Scenario is a parsed scenario.
type Scenario struct{ script scenario.Scenario }

// Name returns the scenario's file name.
func (s *Scenario) Name() string { return s.script.Name }

// Title returns what the scenario shows.
func (s *Scenario) Title() string { return s.script.Title }

// String returns the scenario as it was written.
func (s *Scenario) String() string { return s.script.Text }

// Load reads a scenario file. The error has a line for each mistake.
func Load(path string) (*Scenario, error) {
	script, err := scenario.Load(path)
	return publicScenario(script), err
}

// Suite returns the built-in scenarios, each named by its file.
func Suite() ([]*Scenario, error) {
	scripts, err := parseSuite()
	return convert(scripts, publicScenario), err
}

// Acceptance derives a test from a site's own configuration: every address
// starts its program and the program ends; neighbours and strangers start nothing.
func Acceptance(configPath string) ([]*Scenario, error) {
	scripts, err := scenario.Acceptance(configPath)
	return convert(scripts, publicScenario), err
}

func parseSuite() (scripts []*scenario.Scenario, err error) {
	files, err := fs.Glob(builtIn, "suite/*.scn")
	for _, file := range files {
		s, parseErr := parseBuiltIn(file)
		scripts, err = append(scripts, s), errors.Join(err, parseErr)
	}
	return scripts, err
}

func parseBuiltIn(file string) (*scenario.Scenario, error) {
	data, err := builtIn.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return scenario.Parse(path.Base(file), data)
}

func publicScenario(script *scenario.Scenario) *Scenario {
	if script == nil {
		return nil
	}
	return &Scenario{*script}
}

func convert[From, To any](list []From, one func(From) To) (converted []To) {
	for _, item := range list {
		converted = append(converted, one(item))
	}
	return converted
}
