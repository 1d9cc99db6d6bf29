// Package daemon runs the station on real time and real devices. One control
// loop feeds the station; every device has a goroutine of its own behind a
// bounded queue, so nothing that can block stands between a decision and a relay.
package daemon

import (
	"context"
	crand "crypto/rand"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/sirene/sirene/internal/cabinet/console"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/version"
)

const eventQueue = 256

type daemon struct {
	configPath, stateDir string
	started              time.Time
	running              atomic.Pointer[reconfigure.Checked]

	events  chan station.Event
	errands chan func() // for the control loop to run
	done    chan struct{}

	log      zerolog.Logger
	logSink  *logSink
	disk     *disk
	recent   recent
	watchdog *watchdog
	changes  changes

	// Owned by the control loop.
	station *station.Station
	devices devices
	health  map[station.Part]string
	beat    bool
}

// Run is the daemon, until ctx ends. An error means that it did not start.
func Run(ctx context.Context, configPath, stateDir string, logTo io.Writer) error {
	defer failsafe.Guard()
	// With a second thread, the kernel can put the control loop ahead of a password hash on one core too.
	runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), 2))

	// A folder that cannot be made is a fault, and shows as one. Only another daemon keeps us from starting.
	_, err := os.Stat(stateDir)
	isNew := err != nil
	unlock, err := store.Lock(stateDir)
	switch {
	case errors.Is(err, errors.ErrUnsupported):
		return errors.New("the daemon does not run on this system; use Linux")
	case errors.Is(err, store.ErrLocked):
		return err
	case err == nil:
		defer unlock()
	}
	if isNew {
		defer func() { _ = os.Remove(stateDir) }() // which works only if a failed start has left it empty
	}
	rolledBack, rollbackErr := reconfigure.Rollback(configPath)
	checked, err := reconfigure.Load(configPath)
	if err != nil {
		_, _ = offRemembered(stateDir) // the error at hand is the one to mend
		return err
	}

	d := &daemon{
		configPath: configPath, stateDir: stateDir, started: time.Now(),
		events: make(chan station.Event, eventQueue), errands: make(chan func()), done: make(chan struct{}),
		logSink: newLogSink(), health: map[station.Part]string{},
	}
	d.running.Store(&checked)
	d.log = newLogger(d.logSink, logTo)
	if err := d.start(checked); err != nil {
		return err
	}
	// Only now, so that a failed start says one line and no more.
	defer d.logSink.start(logTo)()
	for _, warning := range checked.Warnings {
		d.log.Warn().Msg(warning.String())
	}
	switch {
	case rollbackErr != nil:
		d.note(record.Config, "a change was cut short, and cannot be undone: "+rollbackErr.Error())
	case rolledBack:
		d.note(record.Config, "a change was cut short or not confirmed, so the old configuration is back")
	}

	stopConsole := failsafe.Start(func(ctx context.Context) {
		console.New(d, stateDir).Run(ctx, func(err error) { d.log.Warn().Err(err).Msg("the service port has failed") })
	})
	defer context.AfterFunc(ctx, failsafe.Release)() // even if the loop hangs
	d.loop(ctx)

	d.devices.board.Close()
	close(d.done)
	d.note(record.Stop, context.Cause(ctx).Error())
	d.disk.saveState(d.station.Save(d.now()))
	d.devices.stopAll()
	stopConsole()
	d.disk.close()
	d.watchdog.close()
	return nil
}

func (d *daemon) start(checked reconfigure.Checked) error {
	cfg := checked.Config
	if err := d.switchDevices(nil, cfg, false); err != nil { // the outputs go off first
		d.devices.stopAll()
		return err
	}
	if s := cfg.Service; s != nil {
		if err := tryPort(s.Port, s.Baud); isLasting(err) {
			d.devices.stopAll()
			return err
		}
	}
	var saved savedState
	d.disk, saved = openDisk(d.stateDir)
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // never fails
	var err error
	if d.station, err = station.New(d.now(), cfg, rand.New(rand.NewChaCha8(seed)), saved.state, saved.memory); err != nil {
		d.devices.stopAll()
		return err
	}
	d.disk.saveBoard(cfg.Board)
	d.watchdog = startWatchdog(cfg.Board.Watchdog)
	d.note(record.Start, fmt.Sprintf("%s, configuration %s", version.String(), checksum(checked.Files)))
	d.askClockChip(saved.state.At)
	return nil
}

// isLasting tells a port that is wrongly named, or another's, from one that is merely not plugged in.
func isLasting(err error) bool {
	return errors.Is(err, serialport.ErrBusy) || errors.Is(err, serialport.ErrNotSerial)
}

func tryPort(path string, baud int) error {
	port, err := serialport.Open(path, serialport.Options{Baud: baud})
	if err == nil {
		port.Close()
	}
	return err
}
