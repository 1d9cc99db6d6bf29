package daemon

import (
	"errors"
	"io/fs"
	"reflect"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/cabinet/source"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/pocsag"
)

// devices is all that is open. What is nil is not.
type devices struct {
	board       *board.Board
	radio       *radio
	stopSource  func()
	stopSensors func()
}

// needs is all that the opening of each device depends on.
type needs struct{ board, radio, source any }

func needsOf(cfg *config.Config) needs {
	if cfg == nil {
		return needs{}
	}
	n := needs{board: cfg.Board}
	if t := cfg.TETRA; t != nil {
		n.radio = []any{t.Port, t.Baud, t.RTSCTS, t.Modem}
	}
	if cfg.POCSAG != nil {
		opening := *cfg.POCSAG
		opening.Calls, opening.Coverage = pocsag.Settings{}, 0
		n.source = []any{opening, cfg.Board.Chip}
	}
	return n
}

// switchDevices goes from one configuration to another, and leaves alone what
// they share, so that no call is lost on those paths. After an error some
// devices are closed, and switching back opens them again. Unless strict, a
// device that is not plugged in is waited for.
func (d *daemon) switchDevices(from, to *config.Config, strict bool) (err error) {
	dev, before, after := &d.devices, needsOf(from), needsOf(to)
	// All are closed before any is opened, since pins and ports may change hands.
	if !reflect.DeepEqual(before.source, after.source) {
		stop(&dev.stopSource)
	}
	if !reflect.DeepEqual(before.radio, after.radio) {
		dev.closeRadio()
	}
	if !reflect.DeepEqual(before.board, after.board) {
		dev.closeBoard()
	}
	stop(&dev.stopSensors)

	if dev.board == nil {
		if dev.board, err = d.openBoard(to, strict); err != nil {
			return err
		}
		failsafe.Arm(dev.board.Close)
	} else {
		dev.board.SetLimits(board.LimitsFor(to))
	}
	if dev.radio == nil && to.TETRA != nil {
		if dev.radio, err = startRadio(to.TETRA, strict, d.report); err != nil {
			return err
		}
	}
	if dev.stopSource == nil && to.POCSAG != nil {
		if dev.stopSource, err = source.Start(to.POCSAG, to.Board.Chip, d.patience(to, strict), d.log, d.report); err != nil {
			return err
		}
	}
	dev.stopSensors = startSensors(to, d.report)
	return nil
}

// openBoard waits for missing pins only if they have worked here before. Those
// are a fault that the control room must hear of; any others are a wrong name.
func (d *daemon) openBoard(cfg *config.Config, strict bool) (*board.Board, error) {
	limits := board.LimitsFor(cfg)
	pins, err := board.Open(cfg.Board, limits, d.report)
	if !strict && errors.Is(err, fs.ErrNotExist) && hasDriven(d.stateDir, cfg.Board) {
		return board.Await(cfg.Board, limits, d.report, err), nil
	}
	return pins, err
}

func (dev *devices) closeBoard() {
	if dev.board != nil {
		dev.board.Close()
		dev.board = nil
	}
}

func (dev *devices) closeRadio() {
	if dev.radio != nil {
		dev.radio.stop()
		dev.radio = nil
	}
}

func (dev *devices) stopAll() {
	if dev.board != nil {
		dev.board.Close()
	}
	dev.closeRadio()
	stop(&dev.stopSource)
	stop(&dev.stopSensors)
}

func stop(f *func()) {
	if *f != nil {
		(*f)()
		*f = nil
	}
}

func (d *daemon) patience(cfg *config.Config, strict bool) backoff.Patience {
	switch {
	case strict:
		return backoff.Strict
	case hasDriven(d.stateDir, cfg.Board):
		return backoff.Unlimited
	}
	return backoff.Unplugged
}
