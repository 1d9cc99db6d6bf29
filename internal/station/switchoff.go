package station

import (
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/textfile"
)

// MaxSwitchOff is the longest that one order switches the siren off. Only a lock command has no end.
const MaxSwitchOff = 24 * time.Hour

// switchOff is the reasons for which the siren stays silent on purpose.
type switchOff struct {
	locked bool
	until  time.Duration
	dryRun bool
	barred string // what the engine was last told
}

// savedOff outlasts a restart, since someone may be working on the siren.
type savedOff struct {
	Locked bool          `json:"locked,omitempty"`
	Left   time.Duration `json:"left_ns,omitempty"`
	DryRun bool          `json:"dry_run,omitempty"`
}

func restoreSwitchOff(now time.Duration, saved savedOff) switchOff {
	off := switchOff{locked: saved.Locked, until: deadline.Never}
	if saved.Left > 0 {
		off.until, off.dryRun = now+min(saved.Left, MaxSwitchOff), saved.DryRun
	}
	return off
}

func (o switchOff) save(now time.Duration) savedOff {
	saved := savedOff{Locked: o.locked, DryRun: o.dryRun}
	if o.until != deadline.Never {
		saved.Left = o.until - now
	}
	return saved
}

func (o switchOff) cause() string {
	switch {
	case o.locked:
		return "locked by a radio command"
	case o.dryRun:
		return "dry run: the relay stays open"
	case o.until != deadline.Never:
		return "switched off"
	}
	return ""
}

func (s *Station) switchOffFor(d time.Duration, dryRun bool, by string) {
	s.off.until, s.off.dryRun = s.now+d, dryRun
	cause := "for " + textfile.FormatDuration(d)
	if dryRun {
		cause = "dry run " + cause
	}
	s.offChanged(record.SwitchedOff, by, cause)
}

func (s *Station) endSwitchOff(by string) {
	if s.off.until != deadline.Never {
		s.off.until, s.off.dryRun = deadline.Never, false
		s.offChanged(record.SwitchedOn, by, s.off.cause())
	}
}

func (s *Station) endSwitchOffIfDue() {
	if s.now >= s.off.until {
		s.endSwitchOff("timer")
	}
}

func (s *Station) setLock(locked bool, by string) {
	s.off.locked = locked
	if locked {
		s.offChanged(record.SwitchedOff, by, "lock command")
	} else {
		s.offChanged(record.SwitchedOn, by, "lock lifted")
	}
}

func (s *Station) offChanged(event record.Event, by, cause string) {
	s.note(record.Record{Event: event, Source: by, Cause: cause})
	s.out.SaveState = true
	s.enforceBar()
}

// enforceBar keeps the engine from taking orders that cannot or must not reach the relay.
func (s *Station) enforceBar() {
	cause := s.off.cause()
	if s.faults.health[PartBoard] != "" {
		cause = "the board is out of reach"
	}
	if cause != s.off.barred {
		s.off.barred = cause
		s.obey(s.engine.Bar(s.now, cause))
	}
}

func (s *Station) stop(by string) { s.obey(s.engine.Stop(s.now, "stopped by "+by)) }
