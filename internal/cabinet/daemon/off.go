package daemon

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/cabinet/store"
)

// rememberedOutputs is the pins that the daemon last drove. It is a stored format.
type rememberedOutputs struct {
	Driver  string             `json:"driver"`
	Chip    string             `json:"chip,omitempty"`
	Port    string             `json:"port,omitempty"`
	Baud    int                `json:"baud,omitempty"`
	Outputs []rememberedOutput `json:"outputs"`
}

type rememberedOutput struct {
	Name   string `json:"name"`
	Line   int    `json:"line"`
	Invert bool   `json:"invert"`
}

func rememberOutputs(b config.Board) rememberedOutputs {
	r := rememberedOutputs{Driver: b.Driver, Chip: b.Chip, Port: b.Port, Baud: b.Baud}
	if b.Port != "" {
		r.Port, _ = filepath.Abs(b.Port) // it fails only without a working folder, where opening has too
	}
	for _, o := range b.Outputs {
		r.Outputs = append(r.Outputs, rememberedOutput{o.Name, o.Line, o.Invert})
	}
	return r
}

func (r rememberedOutputs) board() config.Board {
	b := config.Board{Driver: r.Driver, Chip: r.Chip, Port: r.Port, Baud: r.Baud}
	for _, o := range r.Outputs {
		b.Outputs = append(b.Outputs, config.Output{Name: o.Name, Line: o.Line, Invert: o.Invert})
	}
	return b
}

func (r rememberedOutputs) sameDevice(b config.Board) bool {
	other := rememberOutputs(b)
	return r.Chip == other.Chip && r.Port == other.Port
}

func loadRemembered(stateDir string) (r rememberedOutputs, found bool) {
	r, found, _ = store.Load[rememberedOutputs](filepath.Join(stateDir, outputsFile)) // if it is damaged, the configuration serves
	return r, found
}

func hasDriven(stateDir string, b config.Board) bool {
	last, found := loadRemembered(stateDir)
	return found && last.sameDevice(b)
}

// offRemembered returns the outputs that it has switched off, which are none if the daemon has never run.
func offRemembered(stateDir string) (rememberedOutputs, error) {
	r, found := loadRemembered(stateDir)
	if !found {
		return rememberedOutputs{}, nil
	}
	return r, board.Off(r.board())
}

// Off switches off, from outside the daemon, the outputs that it last drove and
// those that the configuration names, however broken that is. It returns their names.
func Off(configPath, stateDir string) ([]string, error) {
	last, lastErr := offRemembered(stateDir)
	var names []string
	for _, o := range last.Outputs {
		names = append(names, o.Name)
	}
	named, doubtful, err := config.Salvage(configPath)
	if err != nil && names != nil {
		return names, lastErr
	} else if err != nil {
		return nil, err
	}

	// Where both know a pin, the daemon's polarity counts: that is the one by which it may be on.
	if last.sameDevice(named) {
		named.Outputs = slices.DeleteFunc(named.Outputs, func(o config.Output) bool {
			return slices.ContainsFunc(last.Outputs, func(known rememberedOutput) bool { return known.Line == o.Line })
		})
	}
	if len(named.Outputs) > 0 {
		err = board.Off(named)
	}
	if doubtful = slices.DeleteFunc(doubtful, func(name string) bool { return slices.Contains(names, name) }); len(doubtful) > 0 {
		err = errors.Join(err, fmt.Errorf("output %s was left alone, since its line or invert cannot be read; mend %s", strings.Join(doubtful, ", "), configPath))
	}
	for _, o := range named.Outputs {
		names = append(names, o.Name)
	}
	return names, errors.Join(lastErr, err)
}
