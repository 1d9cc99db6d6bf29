package daemon

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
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

func hasDrivenDevice(stateDir string, b config.Board) bool {
	last, found := loadRemembered(stateDir)
	return found && last.sameDevice(b)
}

// home is a cabinet's files, and the pins that they name.
type home struct {
	reconfigure.Home
	pins board.Opener
}

func homeOf(m Machine, configPath, stateDir string) home {
	files := reconfigure.Home{Path: configPath, StateDir: stateDir, Drove: func(b config.Board) bool {
		last, found := loadRemembered(stateDir)
		return found && last.sameDevice(b) && slices.Equal(last.Outputs, rememberOutputs(b).Outputs)
	}}
	return home{files, m.OpenPins}
}

// offRemembered returns the outputs that it has switched off, which are none if the daemon has never run.
func (h home) offRemembered() (rememberedOutputs, error) {
	r, found := loadRemembered(h.StateDir)
	if !found {
		good, found := h.LastGood()
		if !found {
			return rememberedOutputs{}, nil
		}
		r = rememberOutputs(good.Config.Board)
	}
	return r, h.pins.Off(r.board())
}

func (h home) settleStrays(confirmed reconfigure.Checked, changed config.Board) (err error) {
	off, release := reconfigure.Strays(confirmed, changed)
	if len(off.Outputs) > 0 {
		err = h.pins.Off(off)
	}
	if len(release.Outputs) > 0 {
		err = errors.Join(err, h.pins.Release(release))
	}
	return err
}

// settleUnconfirmed is settleStrays for a change that the daemon has not outlived. Either file may be all that tells of its pins.
func (h home) settleUnconfirmed(confirmed reconfigure.Checked) error {
	last, _ := loadRemembered(h.StateDir)
	named, _, _ := config.Salvage(h.Path) // what cannot be read names no pin
	return errors.Join(h.settleStrays(confirmed, last.board()), h.settleStrays(confirmed, named))
}

// offConfirmed switches off by the configuration from before a change that is not final, if there is one. What the change calls off may be on.
func (h home) offConfirmed() (names []string, pending bool, err error) {
	confirmed, pending := h.Confirmed()
	if !pending {
		return nil, false, nil
	}
	err = h.settleUnconfirmed(confirmed)
	return outputNames(confirmed.Config.Board), true, errors.Join(err, h.pins.Off(confirmed.Config.Board))
}

func outputNames(b config.Board) (names []string) {
	for _, o := range b.Outputs {
		names = append(names, o.Name)
	}
	return names
}

// Off switches off, from outside the daemon, the outputs that it last drove and
// those that the configuration names, however broken that is. It returns their names.
func Off(configPath, stateDir string) ([]string, error) {
	h := homeOf(host{}, configPath, stateDir)
	if names, pending, err := h.offConfirmed(); pending {
		return names, err
	}
	last, lastErr := h.offRemembered()
	names := outputNames(last.board())
	if h.IsCutShort() { // line = 2 may be the beginning of line = 27
		return names, lastErr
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
		err = h.pins.Off(named)
	}
	if doubtful = slices.DeleteFunc(doubtful, func(name string) bool { return slices.Contains(names, name) }); len(doubtful) > 0 {
		err = errors.Join(err, fmt.Errorf("output %s was left alone, since its line or invert cannot be read; correct %s", strings.Join(doubtful, ", "), configPath))
	}
	return append(names, outputNames(named)...), errors.Join(lastErr, err)
}
