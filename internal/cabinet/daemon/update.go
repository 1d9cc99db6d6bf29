package daemon

import (
	"encoding/json"
	"errors"
	"path/filepath"

	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/cabinet/update"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/station"
)

// This file makes the daemon an update.Daemon.

var errLeaving = errors.New("for an update")

// readsStored loads a file as its user will. A sound checksum is not enough: another version may have given a field another type.
func readsStored(path string) bool {
	switch filepath.Base(path) {
	case stateFile:
		return loads[station.State](path)
	case memoryFile:
		return loads[station.Memory](path)
	case outputsFile:
		return loads[rememberedOutputs](path)
	}
	return loads[json.RawMessage](path)
}

func loads[T any](path string) bool {
	_, _, err := store.Load[T](path)
	return err == nil
}

func (d *daemon) Updates() *update.Agent { return d.updates }

func (d *daemon) Condition() (c update.Condition, runs bool) {
	d.onLoop(func() {
		d.handle(station.Tick{})
		c, runs = update.Condition{Busy: d.station.Busy(), Ailments: d.station.Ailments()}, true
	})
	return c, runs
}

func (d *daemon) NoteUpdate(cause string) (noted bool) {
	noted = d.Do(station.Note{Event: record.Update, Cause: cause}) != nil
	d.disk.settle()
	return noted
}

func (d *daemon) LeaveIfIdle() bool {
	return d.applyIfIdle(station.Tick{}, func() error { d.leaving = errLeaving; return nil }) == nil
}

func (d *daemon) WhileSteady(f func() error) error {
	errUnsteady := errors.New("a change of configuration is waiting or on trial, and a restart would undo it; finish that first")
	if !d.changes.lockSoon() {
		return errUnsteady
	}
	defer d.changes.mu.Unlock()
	if d.changes.trial != nil {
		return errUnsteady
	}
	return f()
}
