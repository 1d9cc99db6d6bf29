package state

import (
	"time"

	"github.com/sirene/sirene/internal/textfile"
)

const (
	// After a longer gap, no site is known to be well until it says so again. A restart or a replugged cable is shorter.
	longGap = 2 * time.Minute
	// The state is told the time every second. If it is not for this long, the process has been frozen.
	maxStep = 30 * time.Second
	// A radio takes a few seconds to send.
	sendingTime = 5 * time.Second
	// If this many self-tests fail to come and nothing else is heard, the fault is more likely ours.
	missedWhenDeaf = 3
	// Neighbours whose self-tests fail to come within this time may have one cause, and count as one.
	oneCauseWithin = 10 * time.Minute
	// Short gaps add up to a long one, unless there is this many times as much listening in between.
	listeningPerGap = 10
)

// Gap is a time in which codes may have been missed. The sites do not send them again.
type Gap struct {
	From  time.Time   `json:"from"`
	To    time.Time   `json:"to,omitzero"`
	Cause ProblemKind `json:"cause"`
}

// Missed is the self-tests that have failed to come since anything was last heard.
type Missed struct {
	Count        int           `json:"count"`
	At           time.Duration `json:"at_ns"` // of the last, in time listened
	Municipality string        `json:"municipality,omitempty"`
}

// Lapse is the sum of the recent short gaps.
type Lapse struct {
	Length time.Duration `json:"length_ns"`
	At     time.Duration `json:"at_ns"` // in time listened
}

// start counts the monitor as deaf from its last sign of life until its radio works.
func (s *State) start() {
	m := &s.memory
	switch {
	case m.Alive.IsZero():
		m.Gap = Gap{From: s.now.Wall, Cause: RadioStarting}
	case m.Gap.From.IsZero():
		m.Gap = Gap{From: m.Alive, Cause: Stopped}
	}
	if !m.Began.IsZero() {
		m.Breaks++
	}
	s.record(nil, Event{Kind: EventStarted})
	s.raise(s.radioProblem(), RadioStarting, "")
}

// advance moves the clocks on, and notices what has happened to them.
func (s *State) advance(now Now) {
	before := s.now
	s.now = now
	step := now.Monotonic - before.Monotonic
	jump := now.Wall.Sub(before.Wall) - step
	if jump.Abs() > maxStep {
		s.record(nil, Event{Kind: EventClock, Detail: Detail{Text: signed(jump)}})
	}
	switch {
	case s.radioProblem() >= 0:
	case !s.Leaps && (step > maxStep || jump > maxStep): // a computer that has slept shows no more than a jump forward
		s.endGap(Gap{From: before.Wall, Cause: Stopped})
	default:
		s.memory.Listened += step
	}
}

func signed(d time.Duration) string {
	text := textfile.FormatDuration(d.Round(time.Second))
	if d > 0 {
		return "+" + text
	}
	return text
}

// endGap takes back what can no longer be known.
func (s *State) endGap(gap Gap) {
	m := &s.memory
	if m.Began.IsZero() {
		m.Began = s.now.Wall
		return
	}
	gap.To = s.now.Wall
	length := gap.To.Sub(gap.From)
	m.Lapse = Lapse{Length: length + max(m.Lapse.Length-(m.Listened-m.Lapse.At)/listeningPerGap, 0), At: m.Listened}
	long := m.Lapse.Length > longGap || length < 0 // if the clock has been set back, its length is unknown
	if long {
		m.Lapse = Lapse{}
	}
	m.LastGap, m.Breaks = gap, m.Breaks+1
	s.record(nil, Event{At: gap.From, Kind: EventGap, Topic: topicIf(long, TopicMonitor), Detail: Detail{Problem: gap.Cause, Until: gap.To}})
	for _, before := range s.listed() {
		site := *before
		selfTestWasDue := m.Listened-site.Silence.Since+length >= site.Interval
		if site.Interval > 0 && !site.Overdue && !site.Silence.Excused && (long || selfTestWasDue) {
			site.Silence = Silence{Since: m.Listened, Excused: true}
			site.Confirmed = false
		}
		if site.Silence.Untold && gap.Cause == NothingHeard {
			site.Silence.Since = m.Listened
		}
		if site.Confirmed = site.Confirmed && !long; site.Confirmed != before.Confirmed || site.Silence != before.Silence {
			s.put(site)
		}
	}
}

// listed is the sheet's sites, and the strangers, which may enter it.
func (s *State) listed() []*Site {
	sites := append(make([]*Site, 0, len(s.sheet)+len(s.strangers)), s.sheet...)
	for key := range s.strangers {
		sites = append(sites, s.all[key])
	}
	return sites
}

// patience is how long a site may be silent: its self-test's interval, its random wait, and a little for its clock and for retries.
func (s *Site) patience() time.Duration {
	wait := time.Duration(0)
	if cfg := s.Plan.Config; cfg != nil && cfg.TETRA != nil {
		wait = cfg.TETRA.Feedback.Window
	}
	return s.Interval + wait + s.Interval/100 + sendingTime
}

// Supervise finds who has been silent for too long. Call it every second.
func (s *State) Supervise(now Now) {
	s.advance(now)
	m := &s.memory
	if i := s.radioProblem(); i >= 0 {
		if now.Monotonic-m.Problems[i].since >= announceAfter {
			s.announce(i)
		}
		return
	}
	quiet, expected := s.has(NothingHeard), 0
	for _, site := range s.listed() {
		silent := m.Listened - site.Silence.Since
		switch {
		case site.Interval == 0 && site.Confirmed && silent > usualInterval: // it cannot fall overdue, and might be dead
			doubted := *site
			doubted.Confirmed = false
			s.put(doubted)
		case site.Interval == 0, site.Overdue && (quiet || !site.Silence.Untold):
		case silent > site.Interval && silent > site.patience():
			s.markOverdue(*site, quiet)
		case !site.Overdue:
			expected++
		}
	}
	switch {
	case quiet:
	case m.Missed.Count >= missedWhenDeaf || m.Missed.Count > 0 && expected == 0:
		s.announce(s.raise(-1, NothingHeard, "no self-test has come that was due since the last code"))
	case s.MaxSilence > 0 && m.Listened-m.HeardAt > s.MaxSilence:
		s.announce(s.raise(-1, NothingHeard, "no code for "+textfile.FormatDuration(s.MaxSilence)))
	}
}

func (s *State) markOverdue(site Site, quiet bool) {
	if !site.Overdue {
		s.countMissed(&site)
	}
	site.Overdue, site.Silence.Untold = true, quiet
	s.record(&site, Event{Kind: EventOverdue, Topic: topicIf(!quiet, TopicOverdue)})
	s.put(site)
}

func (s *State) countMissed(site *Site) {
	m := &s.memory
	heardSinceDue := m.HeardAt > site.Silence.Since+site.Interval
	oneCause := site.LastHeard.IsZero() || site.Municipality == m.Missed.Municipality && m.Listened-m.Missed.At < oneCauseWithin
	if !heardSinceDue && (m.Missed.Count == 0 || !oneCause) {
		m.Missed = Missed{Count: m.Missed.Count + 1, At: m.Listened, Municipality: site.Municipality}
	}
}

func (s *State) quietGap() Gap {
	gap := Gap{From: s.memory.LastHeard, Cause: NothingHeard}
	if gap.From.IsZero() {
		gap.From = s.memory.Began
	}
	return gap
}

// heardAnything takes a code from anyone as proof that the radio hears.
func (s *State) heardAnything() {
	if i := s.find(NothingHeard); i >= 0 {
		s.end(i)
		s.endGap(s.quietGap())
	}
	m := &s.memory
	m.LastHeard, m.HeardAt, m.Missed = s.now.Wall, m.Listened, Missed{}
}
