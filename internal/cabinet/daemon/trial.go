package daemon

import (
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/station"
)

// trialTime is how long a change has to prove itself. Tests shorten it.
var trialTime = 60 * time.Second

// trial is a change that is in force, and that a restart would undo.
type trial struct {
	reconfigure.Trial
	old   reconfigure.Checked
	timer *time.Timer
}

// beginTrial, failTrial and prove are called with changes.mu held.
func (d *daemon) beginTrial(proofs reconfigure.Trial, old reconfigure.Checked) {
	t := &trial{Trial: proofs, old: old}
	d.changes.trial = t
	t.timer = time.AfterFunc(trialTime, func() {
		defer failsafe.Guard()
		d.changes.mu.Lock()
		defer d.changes.mu.Unlock()
		switch {
		case d.changes.trial != t:
		case t.Login:
			d.failTrial("nobody logged in within " + trialTime.String())
		default:
			d.failTrial("nobody confirmed the new polarity within " + trialTime.String())
		}
	})
}

func (d *daemon) failTrial(why string) {
	t := d.changes.trial
	t.timer.Stop()
	d.changes.trial = nil
	if t.Turned != nil { // the siren may be on for as long as this waits
		d.Do(station.StopAll{})
	}
	d.revert(t.old, why)
}

func (d *daemon) prove(t *trial) {
	if !t.Passed() {
		return
	}
	t.timer.Stop()
	d.changes.trial = nil
	cause := "confirmed"
	if err := reconfigure.Commit(d.configPath); err != nil {
		cause = "confirmed, but a restart will undo it: " + err.Error()
	}
	d.noteChange(cause)
}

// onTrial calls f if there is a trial, and returns what f does. A change that is under way is not yet, or no longer, on trial.
func (d *daemon) onTrial(f func(*trial) bool) bool {
	if !d.changes.mu.TryLock() {
		return false
	}
	defer d.changes.mu.Unlock()
	return d.changes.trial != nil && f(d.changes.trial)
}

func (d *daemon) LoggedIn(via config.Service) {
	d.onTrial(func(t *trial) bool {
		now := d.Port()
		t.Login = t.Login && (now == nil || *now != via)
		d.prove(t)
		return true
	})
}

func (d *daemon) Keep() bool {
	return d.onTrial(func(t *trial) bool {
		turned := t.Turned != nil
		t.Turned = nil
		d.prove(t)
		return turned
	})
}

func (d *daemon) Reject() bool {
	return d.onTrial(func(t *trial) bool {
		if t.Turned != nil {
			d.failTrial("stop was ordered")
		}
		return t.Turned != nil
	})
}
