package station

import (
	"time"

	"github.com/sirene/sirene/internal/deadline"
)

// After a power cut the clock may not tell how long the cabinet had run since its last write.
// So while a wait runs, the state is written now and then, and says when the next write was due.

const (
	checkpointsInAWait = 12
	shortestCheckpoint = 5 * time.Second
	longestCheckpoint  = time.Minute
	idleCheckpoint     = time.Hour // for the self-test, where nothing vouches for the clock
)

type checkpoint struct {
	at      time.Duration
	forWait bool
}

func (s *Station) planCheckpoint() {
	if s.now >= s.checkpoint.at {
		s.out.SaveState = s.out.SaveState || s.checkpoint.forWait || !s.clock.trusted && s.now >= idleCheckpoint
	} else if !s.out.SaveState {
		return
	}
	switch end := s.nextEndOfWait(); {
	case end != deadline.Never:
		// Closer together just after a start, or a row of restarts would eat a wait up.
		interval := min(max((end-s.now)/checkpointsInAWait, shortestCheckpoint), longestCheckpoint, max(s.now, time.Second))
		s.checkpoint = checkpoint{s.now + interval, true}
	case s.cfg.SelfTest > 0 && !s.clock.trusted:
		s.checkpoint = checkpoint{at: s.now + idleCheckpoint}
	default:
		s.checkpoint = checkpoint{at: deadline.Never}
	}
}

// nextEndOfWait covers all that a restart takes up with its age.
func (s *Station) nextEndOfWait() time.Duration {
	end := min(s.off.until, s.off.radioUntil, s.unfinishedDeadline(), s.signalCallsDeadline())
	for _, l := range s.engine.Lockouts(s.now) {
		end = min(end, s.now+s.cfg.Siren.Lockout-l.Age)
	}
	if r := s.radio; r != nil {
		end = min(end, r.checker.Deadline(), r.outbox.Deadline())
	}
	return end
}
