package board

import (
	"io/fs"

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
	// Lack is told of an input or a lamp that cannot be had, and then of nil. The driver works on without
	// those pins. If Lack is nil itself, the driver does not open without them.
	Lack func(error)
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
