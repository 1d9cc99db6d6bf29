package daemon

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/station"
)

const (
	idleWithin = 15 * time.Minute
	idlePoll   = 50 * time.Millisecond
)

var errStillBusy = errors.New("a program is still running after 15 min; end it with stop, and try again")

// changes lets one change of configuration happen at a time.
type changes struct {
	mu    sync.Mutex
	trial *trial // set while the running configuration has something to prove
	// The configuration that is being brought back. Its service port need not wait for a program to end.
	returning atomic.Pointer[config.Config]
}

func checksum(f reconfigure.Files) string { return fmt.Sprintf("%x", sha256.Sum256(f.Config))[:16] }

func (d *daemon) Port() *config.Service {
	return cmp.Or(d.changes.returning.Load(), d.Running().Config).Service
}

func (d *daemon) Install(ctx context.Context, next reconfigure.Checked, waiting func(why string)) (reconfigure.Trial, error) {
	if !d.changes.mu.TryLock() {
		return reconfigure.Trial{}, errors.New("another change of configuration is still waiting; try again when the program has ended")
	}
	defer d.changes.mu.Unlock()
	if d.changes.trial != nil {
		return reconfigure.Trial{}, errors.New("the last change is still on trial; confirm it with keep, or take it back with stop")
	}
	old := d.Running()
	if err := d.replace(ctx, old, next, waiting); err != nil {
		d.noteChange("not applied: " + err.Error())
		return reconfigure.Trial{}, fmt.Errorf("%w; the old configuration stays", err)
	}
	cause := "applied " + checksum(next.Files) + " in place of " + checksum(old.Files)
	if string(old.Keys) != string(next.Keys) {
		cause += ", with new keys"
	}
	d.noteChange(cause)
	proofs := reconfigure.TrialOf(old.Config, next.Config)
	if proofs.Passed() {
		return proofs, d.commit(old)
	}
	d.beginTrial(proofs, old)
	return proofs, nil
}

func (d *daemon) noteChange(cause string) {
	d.Do(station.Note{Event: record.Config, Source: station.BySerialPort, Cause: cause})
}

// replace leaves next running and on disk but not committed, or else old as it was.
func (d *daemon) replace(ctx context.Context, old, next reconfigure.Checked, waiting func(string)) error {
	if s, before := next.Config.Service, old.Config.Service; s != nil && (before == nil || before.Port != s.Port) {
		if err := tryPort(s.Port, s.Baud); err != nil {
			return err
		}
	}
	if err := reconfigure.Begin(d.configPath, old.Files, next.Files); err != nil {
		return errors.New(writeFailure("the configuration's folder", err))
	}
	if err := d.applyWhenIdle(ctx, next, true, waiting); err != nil {
		_, _ = reconfigure.Rollback(d.configPath) // the files are untouched, and the next start tidies up otherwise
		return err
	}
	if err := reconfigure.Write(d.configPath, next.Files); err != nil {
		d.revert(old, "the new one cannot be stored")
		return errors.New(writeFailure("the configuration", err))
	}
	return nil
}

func (d *daemon) commit(old reconfigure.Checked) error {
	if err := reconfigure.Commit(d.configPath); err != nil {
		d.revert(old, "the new one cannot be stored")
		return fmt.Errorf("%s; the old configuration is back", writeFailure("the configuration", err))
	}
	return nil
}

func (d *daemon) revert(old reconfigure.Checked, why string) {
	d.changes.returning.Store(old.Config)
	defer d.changes.returning.Store(nil)
	_, diskErr := reconfigure.Rollback(d.configPath)
	err := errStillBusy
	for errors.Is(err, errStillBusy) {
		err = d.applyWhenIdle(context.Background(), old, false, func(string) {})
	}
	cause := why + ", so " + checksum(old.Files) + " is back"
	if err = errors.Join(diskErr, err); err != nil {
		cause = why + ", and going back has failed: " + err.Error()
	}
	d.noteChange(cause)
}

func (d *daemon) applyWhenIdle(ctx context.Context, next reconfigure.Checked, strict bool, waiting func(string)) error {
	for giveUp := time.Now().Add(idleWithin); time.Now().Before(giveUp); time.Sleep(idlePoll) {
		if ctx.Err() != nil {
			return errors.New("it was given up")
		}
		var err error
		busy := false
		if !d.onLoop(func() {
			d.drainEvents()
			if busy = d.station.Busy(); !busy {
				err = d.apply(next, strict)
			}
		}) {
			return errors.New("the daemon is stopping")
		}
		if !busy {
			return err
		}
		waiting("Waiting for the running program to end.")
	}
	return errStillBusy
}

// drainEvents lets an alarm that has already arrived go first.
func (d *daemon) drainEvents() {
	for range len(d.events) {
		d.handle(<-d.events)
	}
	d.handle(station.Tick{})
}

// apply runs on the control loop, which has no relay to time while no program runs.
func (d *daemon) apply(next reconfigure.Checked, strict bool) error {
	old := d.Running()
	from, to := old.Config, next.Config
	before := d.devices
	err := d.switchDevices(from, to, strict)
	if err == nil {
		err = d.switchWatchdog(to.Board.Watchdog, strict)
	}
	if err != nil {
		d.switchBack(to, from)
		next = old
	}
	successor, stationErr := d.station.Reconfigure(d.now(), next.Config, station.Kept{
		Radio: d.devices.radio == before.radio, Board: d.devices.board == before.board,
		Source: reflect.DeepEqual(needsOf(from).source, needsOf(next.Config).source),
	})
	if stationErr != nil {
		panic(stationErr) // the check has validated every program
	}
	d.station = successor
	d.running.Store(&next)
	d.disk.saveBoard(next.Config.Board)
	d.handle(station.Tick{})
	return err
}

// switchBack ends the process if the devices that worked a moment ago do not open again: a fresh start is the best hope.
func (d *daemon) switchBack(from, to *config.Config) {
	if err := errors.Join(d.switchDevices(from, to, false), d.switchWatchdog(to.Board.Watchdog, false)); err != nil {
		panic(fmt.Errorf("neither the new configuration nor the old one can be applied: %w", err))
	}
}

func (d *daemon) switchWatchdog(path string, strict bool) error {
	if path == d.watchdog.path {
		return nil
	}
	d.watchdog.close()
	d.watchdog = startWatchdog(path)
	if failure := d.watchdog.failure(); failure != "" && strict {
		return errors.New(failure)
	}
	return nil
}
