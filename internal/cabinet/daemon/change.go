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
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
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

// lockSoon sits out a look at the files, but not another change that waits for a program to end.
func (c *changes) lockSoon() bool {
	for giveUp := time.Now().Add(2 * time.Second); time.Now().Before(giveUp); time.Sleep(idlePoll) {
		if c.mu.TryLock() {
			return true
		}
	}
	return false
}

func checksum(f reconfigure.Files) string { return fmt.Sprintf("%x", sha256.Sum256(f.Config))[:16] }

func (d *daemon) Port() *config.Service {
	return cmp.Or(d.changes.returning.Load(), d.Running().Config).Service
}

func (d *daemon) Install(ctx context.Context, next reconfigure.Checked, waiting func(why string)) (reconfigure.Trial, error) {
	if !d.changes.lockSoon() {
		return reconfigure.Trial{}, errors.New("another change of configuration is still waiting; try again when the program has ended")
	}
	defer d.changes.mu.Unlock()
	if d.changes.trial != nil {
		return reconfigure.Trial{}, errors.New("the last change is still on trial; confirm it with keep, or roll it back with stop")
	}
	if d.updates.UnderWay() {
		return reconfigure.Trial{}, service.ErrUpdateUnderWay
	}
	old := d.Running()
	next.Retired = reconfigure.Retire(old, next.Config)
	if err := d.replace(ctx, old, next, waiting); err != nil {
		d.noteChange("not applied: " + err.Error())
		return reconfigure.Trial{}, fmt.Errorf("%w; the old configuration stays", err)
	}
	cause := "applied " + checksum(next.Files) + " in place of " + checksum(old.Files)
	if string(old.Keys) != string(next.Keys) {
		cause += ", with new keys"
	}
	d.noteChange(cause)
	proofs := reconfigure.TrialOf(old, next.Config)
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
	if s := next.Config.Service; !d.samePort(s, old.Config.Service) {
		if err := d.tryServicePort(s, backoff.Strict); err != nil {
			return err
		}
	}
	if err := reconfigure.Begin(d.home.Path, old.Files, next.Files); err != nil {
		return errors.New(writeFailure("the configuration's folder", err))
	}
	if err := d.applyWhenIdle(ctx, waiting, func() error { return d.apply(next, strict) }); err != nil {
		_ = reconfigure.Rollback(d.home.Path, old.Files) // the files are untouched, and the next start tidies up otherwise
		return err
	}
	if err := reconfigure.Write(d.home.Path, next.Files); err != nil {
		d.revert(old, "the new one cannot be stored", reconfigure.TrialOf(old, next.Config).MaySound())
		return errors.New(writeFailure("the configuration", err))
	}
	return nil
}

// commit saves the last good copy first, or a power cut could leave one of which the new file looks like a torn beginning.
func (d *daemon) commit(old reconfigure.Checked) error {
	d.remember()
	if err := reconfigure.Commit(d.home.Path); err != nil {
		d.revert(old, "the new one cannot be stored", false)
		return fmt.Errorf("%s; the change is rolled back", writeFailure("the configuration", err))
	}
	return nil
}

// revert goes back on the pins before it does on the disk, which may be slow or failing.
// If the change may be holding a siren on, it does not even wait for an alarm to end.
func (d *daemon) revert(old reconfigure.Checked, why string, maySound bool) {
	d.changes.returning.Store(old.Config)
	defer d.changes.returning.Store(nil)
	failed := d.Running().Config
	back := func() error {
		d.leavePins(failed.Board, old)
		return d.apply(old, unlimited)
	}
	err := errStillBusy
	if maySound {
		err = d.applyIfIdle(station.StopAll{}, back)
	}
	for errors.Is(err, errStillBusy) {
		err = d.applyWhenIdle(context.Background(), func(string) {}, back)
	}
	cause := why + ", so it is rolled back to " + checksum(old.Files)
	if diskErr := reconfigure.Rollback(d.home.Path, old.Files); diskErr != nil {
		old.Failure = reconfigure.OnCopy("a change was not confirmed, and " + writeFailure("the old file", diskErr))
		d.running.Store(&old)
		cause += ", but not yet on the disk"
	}
	if d.remember(); err != nil {
		cause = why + ", and the rollback has failed: " + err.Error()
	}
	d.noteChange(cause)
}

func (d *daemon) applyWhenIdle(ctx context.Context, waiting func(string), apply func() error) error {
	for giveUp := time.Now().Add(idleWithin); time.Now().Before(giveUp); time.Sleep(idlePoll) {
		if ctx.Err() != nil {
			return errors.New("it was given up")
		}
		if err := d.applyIfIdle(station.Tick{}, apply); !errors.Is(err, errStillBusy) {
			return err
		}
		waiting("Waiting for the running program to end.")
	}
	return errStillBusy
}

// applyIfIdle hands the station an event and, if no program then runs or waits, calls apply in the same turn of the control loop.
func (d *daemon) applyIfIdle(first station.Event, apply func() error) error {
	err := errors.New("the daemon is stopping")
	d.onLoop(func() {
		d.drainEvents()
		if d.handle(first); d.station.Busy() {
			err = errStillBusy
		} else {
			err = apply()
		}
	})
	return err
}

// drainEvents lets an alarm that has already arrived go first.
func (d *daemon) drainEvents() {
	for range len(d.events) {
		d.handle(<-d.events)
	}
}

// apply runs on the control loop, which has no relay to time while no program runs.
func (d *daemon) apply(next reconfigure.Checked, p patience) error {
	old := d.Running()
	from, to := old.Config, next.Config
	before := d.devices
	err := d.switchDevices(from, to, p)
	if err == nil {
		err = d.switchWatchdog(to.Board.Watchdog, p.rest)
	}
	if err != nil {
		d.switchBack(next, old)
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
	d.watchHealth()
	d.handle(station.Tick{})
	return err
}

// switchBack cannot fail: it waits for what has worked a moment ago and does not open again.
func (d *daemon) switchBack(failed, old reconfigure.Checked) {
	d.leavePins(failed.Config.Board, old)
	_, _ = d.switchDevices(failed.Config, old.Config, unlimited), d.switchWatchdog(old.Config.Board.Watchdog, backoff.Unlimited)
}

func (d *daemon) switchWatchdog(path string, p backoff.Patience) error {
	if path == d.watchdog.path {
		return nil
	}
	d.watchdog.close()
	d.watchdog = startWatchdog(d.machine, path)
	if failure := d.watchdog.failure(); failure != "" && p == backoff.Strict {
		return errors.New(failure)
	}
	return nil
}

// leavePins closes the board of a change that is rolled back, and leaves none of its pins at a level that nobody has confirmed.
func (d *daemon) leavePins(failed config.Board, old reconfigure.Checked) {
	if !reflect.DeepEqual(failed, old.Config.Board) {
		d.devices.closeBoard()
		_ = d.home.settleStrays(old, failed) // pins that cannot be had are not driven either
	}
}
