package state

import (
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/tetra"
)

// Key is a site's number. It outlasts restarts, a new name and a new radio.
type Key int64

// Own stands for the monitor itself where an event names its site.
const Own Key = -1

// Condition is the worst that can be said of a site. The greater is the worse.
type Condition uint8

// The conditions.
const (
	Unsupervised Condition = iota // it has no TETRA radio
	OK
	Unknown // nothing is known against it, but something may have been missed
	Overdue
	Faulty
	Sabotaged // its door is open, or nobody has acknowledged that it was
)

func (c Condition) String() string {
	return [...]string{"unsupervised", "ok", "unknown", "overdue", "fault", "sabotage"}[c]
}

// Fault is a code whose all-clear has not come.
type Fault struct {
	Code  feedback.Code `json:"code"`
	Since time.Time     `json:"since"`
}

// Alert is sabotage that nobody has acknowledged.
type Alert struct {
	First  time.Time `json:"first"`
	Last   time.Time `json:"last"`
	Count  int       `json:"count"`
	Latest int64     `json:"latest"` // the ID of its last event
}

// Acknowledgement is who has taken charge of an Alert.
type Acknowledgement struct {
	At   time.Time `json:"at"`
	By   string    `json:"by"`
	Note string    `json:"note,omitempty"`
}

// Reply is a site's answer to a callout.
type Reply struct {
	At   time.Time     `json:"at"`
	Code feedback.Code `json:"code"`
}

// Site is what is known of one siren, or of a stranger: an ISSI that the sheet lacks.
// It never changes once it has been handed out. Its JSON is what the database holds.
type Site struct {
	Key       Key        `json:"-"`
	Plan      *plan.Site `json:"-"` // nil unless it is in the sheet
	Condition Condition  `json:"-"`

	ISSI         tetra.ISSI `json:"issi,omitempty"`
	Label        string     `json:"label,omitempty"`
	Name         string     `json:"name,omitempty"` // empty if it has never been in the sheet
	Municipality string     `json:"municipality,omitempty"`
	Place        Place      `json:"place"`
	Added        time.Time  `json:"added,omitzero"` // when it last came into the sheet

	Standing     []Fault          `json:"standing,omitempty"` // by code
	Alert        *Alert           `json:"alert,omitempty"`
	Acknowledged *Acknowledgement `json:"acknowledged,omitempty"`
	LastHeard    time.Time        `json:"last_heard,omitzero"`
	LastCode     feedback.Code    `json:"last_code,omitempty"`
	LastAlarm    *Reply           `json:"last_alarm,omitempty"`
	Overdue      bool             `json:"overdue,omitempty"`
	Confirmed    bool             `json:"confirmed,omitempty"`   // it has sent 57348 since the last long gap, and that still holds
	DoorKnown    int64            `json:"door_known,omitempty"`  // Memory.Breaks, when it last said how its door is
	Interval     time.Duration    `json:"interval_ns,omitempty"` // of its self-test; 0 for none
	Silence      Silence          `json:"silence"`

	position int // in the sheet
	last     recorded
}

// Place is the list that a site is in.
type Place string

// A removed site is in no list, and keeps its history in case it returns.
const (
	InSheet  Place = "sheet"
	Stranger Place = "stranger"
	Removed  Place = "removed"
)

// Silence is the count towards being overdue.
type Silence struct {
	Since   time.Duration `json:"since_ns"`          // in time listened
	Excused bool          `json:"excused,omitempty"` // a gap has restarted the count, which happens once
	Untold  bool          `json:"untold,omitempty"`  // it fell overdue while nothing at all was heard, so nobody was notified
}

// Stands reports whether a fault stands.
func (s *Site) Stands(code feedback.Code) bool {
	return slices.ContainsFunc(s.Standing, func(f Fault) bool { return f.Code == code })
}

func (s *Site) condition(deaf bool) Condition {
	switch {
	case s.Alert != nil || s.Stands(feedback.Sabotage):
		return Sabotaged
	case s.ISSI == 0:
		return Unsupervised
	case len(s.Standing) > 0:
		return Faulty
	case s.Overdue:
		return Overdue
	case deaf || !s.Confirmed:
		return Unknown
	}
	return OK
}

// WorstFirst sorts sites: sabotage that nobody has acknowledged, and then by condition. Equals keep their order.
func WorstFirst(sites []*Site) []*Site {
	var ranks [Sabotaged + 2][]*Site
	for _, site := range sites {
		rank := 1 + Sabotaged - site.Condition
		if site.Alert != nil {
			rank = 0
		}
		ranks[rank] = append(ranks[rank], site)
	}
	return slices.Concat(ranks[:]...)
}
