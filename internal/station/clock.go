package station

import (
	"time"

	"github.com/sirene/sirene/internal/record"
)

// maxSlew is the most that the two clocks may part between two events without that being a jump.
const maxSlew = 5 * time.Second

// clock is the cabinet's time of day: the system's plus an offset, so that setting it leaves the system alone.
type clock struct {
	Offset    time.Duration `json:"offset_ns"`
	OnTrusted bool          `json:"on_trusted"` // the offset was measured against a system clock that was vouched for

	last     Now
	trusted  bool
	provenBy string // empty while the clock is unproven
}

func (c *clock) now() time.Time { return c.last.Wall.Add(c.Offset).UTC() }

// observe returns by how much the system clock has jumped.
func (c *clock) observe(now Now) time.Duration {
	now.Wall = now.Wall.Round(0)
	before := c.last
	c.last = now
	if before.Wall.IsZero() {
		return 0
	}
	step := now.Wall.Sub(before.Wall) - (now.Mono - before.Mono)
	if step.Abs() <= maxSlew {
		return 0
	}
	c.trusted, c.OnTrusted = false, false
	if c.Offset != 0 {
		c.Offset -= step // a time that we were told goes on
	} else {
		c.provenBy = ""
	}
	return step
}

func (e ClockTrusted) apply(s *Station) {
	c := &s.clock
	if c.trusted {
		return
	}
	c.trusted = true
	// An offset that made up for a wrong system clock would now put a right one wrong.
	if c.Offset != 0 && !c.OnTrusted {
		c.Offset, c.provenBy = 0, ""
		s.faults.staleCall = ""
		s.out.SaveState = true
	}
	s.proveClock(e.By)
}

func (s *Station) proveClock(by string) {
	if s.clock.provenBy == "" {
		s.clock.provenBy = by
		s.note(record.Record{Event: record.Clock, Cause: "confirmed by " + by})
	}
}

func (s *Station) setClock(to time.Time, by string) {
	c := &s.clock
	change := to.Sub(c.now())
	c.Offset, c.OnTrusted, c.provenBy = to.Sub(c.last.Wall), c.trusted, by
	s.faults.staleCall = ""
	s.out.SaveState = true
	s.note(record.Record{Event: record.Clock, Source: by, Cause: "set, a change of " + change.Round(time.Second).String()})
}
