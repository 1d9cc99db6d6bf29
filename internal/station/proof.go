package station

import (
	"time"

	"github.com/sirene/sirene/internal/record"
)

func (e ClockTrusted) apply(s *Station) {
	c := &s.clock
	if c.byChip = c.byChip || !e.Synchronised; e.Synchronised {
		c.synchronisedUntil, c.CheckedAt = s.now+synchronisedFor, c.now()
	}
	// An offset that made up for a wrong or drifting system clock would now put a right one wrong.
	if c.Offset != 0 && (!c.trusted && !c.OnTrusted || e.Synchronised && c.FreeRunning) {
		c.Offset, c.provenBy, c.Latest, c.CheckedAt = 0, "", time.Time{}, time.Time{}
		s.faults.staleCall = ""
		s.out.SaveState = true
	}
	// A boot loads the system clock from the chip, which ends the part of the offset that made up for the difference.
	if !e.Synchronised && !c.trusted {
		if c.Offset != 0 {
			c.Offset += e.ChipAhead - c.ChipAhead
		}
		c.ChipAhead = e.ChipAhead
	}
	if c.trusted = true; c.proven() {
		return
	}
	if c.provenBy = e.By; c.CheckedAt.IsZero() {
		c.CheckedAt, s.out.SaveState = c.now(), true
	}
	if s.faults.staleCall == staleByMark {
		s.faults.staleCall = ""
	}
	s.note(record.Record{Event: record.Clock, Cause: "confirmed by " + e.By})
}

// apply follows the chip, which keeps the time over a restart, and usually better than the system's crystal.
func (e ChipRead) apply(s *Station) {
	const beyondDrift = time.Minute // between two readings: somebody has set one of the two
	c := &s.clock
	gained := e.Ahead - c.ChipAhead
	if !c.byChip || gained.Abs() <= maxSlew {
		return
	}
	if c.ChipAhead, s.out.SaveState = e.Ahead, true; gained.Abs() < beyondDrift && !c.synchronised() {
		c.Offset, c.OnTrusted, c.FreeRunning = c.Offset+gained, true, true
	}
}
