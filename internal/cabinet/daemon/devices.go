package daemon

import (
	"reflect"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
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

// patience is apart for the board, since without it no path can alarm.
type patience struct{ board, rest backoff.Patience }

var (
	strict    = patience{backoff.Strict, backoff.Strict}
	unlimited = patience{backoff.Unlimited, backoff.Unlimited}
)

// switchDevices goes from one configuration to another, and leaves alone what
// they share, so that no call is lost on those paths. After an error some
// devices are closed, and switching back opens them again.
func (d *daemon) switchDevices(from, to *config.Config, p patience) (err error) {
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
		if dev.board, err = d.openBoard(to, p.board); err != nil {
			return err
		}
		d.pins.Store(dev.board)
		failsafe.Arm(d.openRelays)
	} else {
		dev.board.SetLimits(board.LimitsFor(to))
	}
	if dev.radio == nil && to.TETRA != nil {
		if dev.radio, err = startRadio(d.machine, to.TETRA, p.rest, d.report); err != nil {
			return err
		}
	}
	if dev.stopSource == nil && to.POCSAG != nil {
		if dev.stopSource, err = d.machine.StartSource(to.POCSAG, to.Board.Chip, p.rest, d.log, d.report); err != nil {
			return err
		}
	}
	d.arm = newArm(to.Board)
	dev.stopSensors = startSensors(d.machine, to, d.report)
	return nil
}

func (d *daemon) openBoard(cfg *config.Config, p backoff.Patience) (*board.Board, error) {
	if p == backoff.Unlimited {
		return d.home.pins.Await(cfg.Board, board.LimitsFor(cfg), d.report), nil
	}
	return d.home.pins.Open(cfg.Board, board.LimitsFor(cfg), d.report)
}

// openRelays may be called from any goroutine, once a board has been opened.
func (d *daemon) openRelays() { d.pins.Load().Close() }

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
