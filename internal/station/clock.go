package station

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/record"
)

const (
	// maxSlew is the most that the two clocks may part between two events without that being a jump.
	maxSlew = 5 * time.Second
	// The kernel counts as synchronised for this long after it was last said to be.
	synchronisedFor = time.Minute

	// A message steers the clock by no more than a crystal can have drifted since the last one, and a little.
	worstDrift  = 150e-6
	steerAlways = 30 * time.Second // of which it gets a part if the last one was within the hour
	steerAbove  = 10 * time.Second // below this, the difference is the network's delay
)

// The causes of the clock's fault.
const (
	staleByClock = "a genuine call was refused for its time; set the clock"
	staleByMark  = "a genuine call was refused as older than an earlier one; set the clock"
)

// clock is the cabinet's time of day: the system's plus an offset, so that setting it leaves the system alone.
type clock struct {
	Offset      time.Duration `json:"offset_ns"`
	OnTrusted   bool          `json:"on_trusted"`              // the offset was measured against a system clock that was vouched for,
	FreeRunning bool          `json:"free_running,omitempty"`  // and against one that was not synchronised
	ChipAhead   time.Duration `json:"chip_ahead_ns,omitempty"` // of the system clock, which has a crystal of its own
	CheckedAt   time.Time     `json:"checked_at,omitzero"`     // when it was last set, or held against a message
	Latest      time.Time     `json:"latest,omitzero"`         // what it showed before time commands set it back

	last                     Now
	trusted, byChip          bool
	synchronisedUntil        time.Duration
	refusedBehind, refusedAt time.Duration // the last time command that went too far back
	provenBy                 string        // empty while the clock is unproven
}

// stored leaves out what holds only until the next start.
func (c clock) stored() clock {
	return clock{
		Offset: c.Offset, OnTrusted: c.OnTrusted, FreeRunning: c.FreeRunning, ChipAhead: c.ChipAhead, CheckedAt: c.CheckedAt, Latest: c.Latest,
	}
}

func (c *clock) now() time.Time { return c.last.Wall.Add(c.Offset).UTC() }

func (c *clock) proven() bool { return c.provenBy != "" }

func (c *clock) synchronised() bool { return c.last.Mono < c.synchronisedUntil }

func (c *clock) moveTo(t time.Time) {
	c.Offset, c.OnTrusted, c.FreeRunning, c.CheckedAt = t.Sub(c.last.Wall), c.trusted, !c.synchronised(), t.UTC()
}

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
	c.trusted, c.byChip, c.OnTrusted, c.synchronisedUntil = false, false, false, 0
	if c.Offset != 0 {
		c.Offset -= step // a time that we were told goes on
	} else {
		c.provenBy = ""
	}
	return step
}

// doubtClock takes a time command that was refused for going too far back. One can be an old recording.
// Two that agree with each other show that it is our clock that is wrong, and that alarms would be refused.
func (s *Station) doubtClock(told time.Time) {
	const apart, agree = 3 * time.Minute, 2 * time.Minute
	c := &s.clock
	behind := c.now().Sub(told)
	switch {
	case (behind - c.refusedBehind).Abs() > agree:
		c.refusedBehind, c.refusedAt = behind, s.now
	case s.now-c.refusedAt >= apart && s.cfg.POCSAG.Calls.Window > 0 && behind > s.cfg.POCSAG.Calls.Window:
		s.faults.staleCall = staleByClock
	}
}

// followMessage takes the time of a message that agrees with the clock. That confirms and sets an
// unproven clock, and steers a proven one, which would otherwise drift out of the window within a year.
func (s *Station) followMessage(sent time.Time) {
	c := &s.clock
	s.faults.staleCall, s.out.SaveState, c.refusedBehind = "", true, 0
	off, since := sent.Sub(c.now()), max(c.now().Sub(c.CheckedAt), 0)
	limit := min(time.Duration(worstDrift*float64(since))+min(since, time.Hour)/(time.Hour/steerAlways), s.cfg.POCSAG.Calls.Window/2)
	switch step := min(max(off, -limit), limit); {
	case !c.proven():
		c.moveTo(sent)
		c.provenBy, c.Latest = "a message", time.Time{}
		s.note(record.Record{Event: record.Clock, Cause: "confirmed by a message, and set to its time, a change of " + off.Round(time.Second).String()})
	case c.synchronised() || off.Abs() < steerAbove:
		c.CheckedAt = c.now()
	case step.Abs() >= time.Second: // a smaller step waits, so that frequent messages steer too
		c.moveTo(c.now().Add(step))
		s.note(record.Record{Event: record.Clock, Cause: "steered towards the time of a message, a change of " + step.Round(time.Second).String()})
	}
}

// obeyTimeCommand keeps the latest time shown, which limits how far further commands can go back.
func (s *Station) obeyTimeCommand(to time.Time, by string) {
	var latest time.Time
	if c := &s.clock; c.proven() {
		latest = slices.MaxFunc([]time.Time{c.Latest, c.now()}, time.Time.Compare)
	}
	s.setClock(to, by)
	s.clock.Latest = latest
}

func (s *Station) setClock(to time.Time, by string) {
	c := &s.clock
	change := to.Sub(c.now())
	c.moveTo(to)
	c.provenBy, c.Latest, c.refusedBehind = by, time.Time{}, 0
	s.faults.staleCall = ""
	s.out.SaveState = true
	s.note(record.Record{Event: record.Clock, Source: by, Cause: "set, a change of " + change.Round(time.Second).String()})
}
