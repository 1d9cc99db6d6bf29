package state

import (
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/tetra"
)

// EventKind says what an event tells of. The values are stored.
type EventKind string

// The events of a site.
const (
	EventCode          EventKind = "code"
	EventAcknowledged  EventKind = "acknowledged"   // By, and the note in Text
	EventOpeningMissed EventKind = "opening_missed" // a door has shut whose opening fell into a gap
	EventOverdue       EventKind = "overdue"
	EventHeardAgain    EventKind = "heard_again"
	EventAdded         EventKind = "added"
	EventRemoved       EventKind = "removed"
	EventRenamed       EventKind = "renamed"   // Text is the old name
	EventNewRadio      EventKind = "new_radio" // Text is the old ISSI
)

// The monitor's own events.
const (
	EventStarted      EventKind = "started"
	EventGap          EventKind = "gap" // from At to Until, because of Problem
	EventProblem      EventKind = "problem"
	EventProblemEnded EventKind = "problem_ended"
	EventClock        EventKind = "clock" // Text is the size of the jump
	EventSheet        EventKind = "sheet" // Text is the number of sites
	EventTest         EventKind = "test"
	EventUnlisted     EventKind = "unlisted" // sabotage of a stranger that finds no room; Text is its ISSI
	EventCallout      EventKind = "callout"  // overheard; ISSI is its sender
)

// Topic is what a recipient of notifications can ask for. The values are stored.
type Topic string

// An event that is nobody's news has no topic.
const (
	TopicSabotage Topic = "sabotage"
	TopicFaults   Topic = "faults"
	TopicAlarms   Topic = "alarms" // a siren has not fired
	TopicOverdue  Topic = "overdue"
	TopicMonitor  Topic = "monitor"
)

// Topics lists them all.
var Topics = []Topic{TopicSabotage, TopicFaults, TopicAlarms, TopicOverdue, TopicMonitor}

// Event is one line of history. The IDs give the order, since the clock may jump.
type Event struct {
	ID       int64
	At       time.Time
	Listened time.Duration
	Site     Key
	Label    string // the site's of today; it is not stored
	ISSI     tetra.ISSI
	Kind     EventKind
	Code     feedback.Code
	Topic    Topic
	Detail
}

// Detail is what only some events have. Its JSON is stored.
type Detail struct {
	Callout   *uint8          `json:"callout,omitempty"` // its number
	By        string          `json:"by,omitempty"`
	Text      string          `json:"text,omitempty"`
	Problem   ProblemKind     `json:"problem,omitempty"`
	Until     time.Time       `json:"until,omitzero"`
	Addresses []tetra.Address `json:"addresses,omitempty"`
}

// Sabotage reports whether the event tells of a door that has been opened.
func (e Event) Sabotage() bool { return e.Code == feedback.Sabotage }

// Trim drops the oldest events past a limit, and sabotage only when nothing else is left to drop.
func Trim(events []Event, limit int) (kept []Event, dropped int) {
	dropped = max(len(events)-limit, 0)
	if excess := dropped; excess > 0 {
		events = slices.DeleteFunc(events, func(e Event) bool {
			drop := excess > 0 && !e.Sabotage()
			if drop {
				excess--
			}
			return drop
		})
		events = events[excess:]
	}
	return events, dropped
}
