package board

import (
	"io/fs"
	"slices"

	"github.com/sirene/sirene/config"
)

// Driver is an open set of pins, whose outputs all start off. Levels are electrical.
type Driver interface {
	Set(line int, level bool) error
	// Close leaves the outputs as they are.
	Close()
}

// Wiring is what a driver calls, from any goroutine.
type Wiring struct {
	Level func(line int, level bool)
	Fail  func(error)
	// Lack is told of the pins that the driver works without, and again as they return.
	// If it is nil, the driver does not open without them.
	Lack func(Lack)
}

// Lack is the pins that cannot be had. The zero value is none.
type Lack struct {
	Cause   error    // of the first
	Outputs []string // among them, by name
}

// silences reports whether no siren can sound: the cut-off relay is not fed, or no siren output is left.
func (l Lack) silences(cfg config.Board) bool {
	var sirens, lost int
	for _, o := range cfg.Outputs {
		switch lacking := slices.Contains(l.Outputs, o.Name); {
		case lacking && (o.Role == config.RoleArm || o.Role == config.RoleHeartbeat):
			return true
		case lacking && o.Role == config.RoleSiren:
			sirens, lost = sirens+1, lost+1
		case o.Role == config.RoleSiren:
			sirens++
		}
	}
	return lost > 0 && lost == sirens
}

// Opener opens a driver. With no wiring it only sets the outputs.
type Opener func(config.Board, *Wiring) (Driver, error)

// Hardware is the Opener of this computer's GPIO chips, and of a rig on one of its ports.
func Hardware(cfg config.Board, w *Wiring) (Driver, error) {
	if cfg.Driver == "rig" {
		return openRig(cfg, w)
	}
	return openGPIO(cfg, w)
}

// Off switches every output off from outside the daemon.
func (open Opener) Off(cfg config.Board) error {
	cfg.Inputs = nil
	return open.briefly(cfg)
}

// Release stops driving the outputs, from outside the daemon. A rig has no such state, and gets the low level.
func (open Opener) Release(cfg config.Board) error {
	outputs := cfg.Outputs
	cfg.Outputs, cfg.Inputs = nil, nil
	for _, o := range outputs {
		if cfg.Driver == "rig" {
			cfg.Outputs = append(cfg.Outputs, config.Output{Line: o.Line})
		} else {
			cfg.Inputs = append(cfg.Inputs, config.Input{Line: o.Line})
		}
	}
	return open.briefly(cfg)
}

func (open Opener) briefly(cfg config.Board) error {
	d, err := open(cfg, nil)
	if err == nil {
		d.Close()
	}
	return err
}

// Chip is a GPIO chip that is there.
type Chip struct {
	Name, Label string
	Lines       int
}

// MissingChip is the error for one that is not. It counts as fs.ErrNotExist, like a port that is not plugged in.
type MissingChip string

func (chip MissingChip) Error() string {
	return "there is no GPIO chip " + string(chip) + "; gpiodetect lists the chips"
}

func (MissingChip) Unwrap() error { return fs.ErrNotExist }
