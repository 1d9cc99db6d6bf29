package state

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/tetra"
)

const (
	// MaxStrangers is how many unknown ISSIs are listed.
	MaxStrangers = 200

	lastReserved feedback.Code = 57363 // TH 2.10
	// A site that reports to our ISSI and to our group, or that missed its radio's report on a send, is heard twice.
	repeatWithin = 10 * time.Second
	maxName      = 100
	maxNote      = 500
)

// Why an acknowledgement is refused.
var (
	ErrNoAlert    = errors.New("no sabotage is waiting to be acknowledged there")
	ErrNewerAlert = errors.New("the door has been opened again since; look at the site once more")
	ErrNoName     = errors.New("an acknowledgement needs a name")
	ErrTooLong    = errors.New("a name has at most 100 characters, and a note 500")
)

// closes gives the fault that each all-clear ends. 57349 and 57350 have none but 57348.
var closes = map[feedback.Code]feedback.Code{
	feedback.DoorShut:        feedback.Sabotage,
	feedback.MainsBack:       feedback.MainsFailed,
	feedback.BatteryGood:     feedback.BatteryFault,
	feedback.TemperatureGood: feedback.TooHot,
}

// IsReply reports whether a code answers a callout.
func IsReply(code feedback.Code) bool { return code >= feedback.Fired && code <= feedback.Refused }

// IsFault reports whether a code stands until its all-clear.
func IsFault(code feedback.Code) bool { return code >= feedback.Unavailable && code <= feedback.TooHot }

// Report is a status or a receipt.
type Report struct {
	From, To tetra.ISSI
	Code     feedback.Code
	Callout  *uint8 // a receipt names it
}

// Outcome is what has become of a Report.
type Outcome uint8

// A repeat is a sign of life, and no new line of history.
const (
	Recorded Outcome = iota
	Repeated
	Ignored   // it is no siren's code, or names no sender
	Displaced // a stranger has found the list full, and it or another is left out
)

// recorded is a site's last report that went into the history.
type recorded struct {
	Report
	at time.Duration
}

func (last recorded) repeatedBy(r Report, now time.Duration) bool {
	otherCallout := last.Callout != nil && r.Callout != nil && *last.Callout != *r.Callout
	return last.Code == r.Code && now-last.at < repeatWithin && !otherCallout
}

// Receive takes a report from the air.
func (s *State) Receive(now Now, r Report) Outcome {
	s.advance(now)
	if r.From == 0 || r.Code < feedback.Fired || r.Code > lastReserved {
		return Ignored
	}
	s.heardAnything()
	s.heardAs(r.To)
	outcome := Recorded
	keys := s.byISSI[r.From]
	if len(keys) == 0 || s.all[keys[0]].Place == Removed {
		if len(s.strangers) >= MaxStrangers {
			if outcome = Displaced; !s.dropStranger() {
				s.turnAway(r)
				return outcome
			}
		}
		keys = s.listStranger(r.From)
	}
	for _, key := range keys {
		if repeated := s.apply(*s.all[key], r); repeated && outcome == Recorded {
			outcome = Repeated
		}
	}
	return outcome
}

// Garbled takes a message that could not be read, and that may have been anyone's sabotage.
func (s *State) Garbled() { s.memory.Breaks++ }

func (s *State) apply(site Site, r Report) (repeated bool) {
	if site.Overdue {
		s.record(&site, Event{Kind: EventHeardAgain, Topic: topicIf(!site.Silence.Untold, TopicOverdue)})
	}
	site.LastHeard, site.LastCode = s.now.Wall, r.Code
	site.Overdue, site.Silence = false, Silence{Since: s.memory.Listened}
	s.followDoor(&site, r.Code)
	topic := site.take(r.Code, s.now.Wall)
	if site.Plan == nil && topic != TopicSabotage { // a door is urgent even if the sheet is behind the times
		topic = ""
	}

	// Whoever has acknowledged one opening has not acknowledged the next.
	repeated = site.last.repeatedBy(r, s.now.Monotonic) && (r.Code != feedback.Sabotage || site.Alert != nil)
	if !repeated {
		site.last = recorded{r, s.now.Monotonic}
		id := s.record(&site, Event{Kind: EventCode, Code: r.Code, Topic: topic, Detail: Detail{Callout: r.Callout}})
		if r.Code == feedback.Sabotage {
			s.alert(&site, id)
		}
	}
	s.put(site)
	return repeated
}

func (s *State) alert(site *Site, event int64) {
	site.Alert = site.Alert.with(&Alert{First: s.now.Wall, Last: s.now.Wall, Count: 1, Latest: event})
}

// followDoor takes a door that shuts without having opened for one that was opened during a gap.
// With no gap it is a repeat, or a unit that tells how things stand.
func (s *State) followDoor(site *Site, code feedback.Code) {
	if code == feedback.DoorShut && !site.Stands(feedback.Sabotage) && site.DoorKnown != s.memory.Breaks {
		s.alert(site, s.record(site, Event{Kind: EventOpeningMissed, Code: feedback.Sabotage, Topic: TopicSabotage}))
	}
	if code == feedback.DoorShut || code == feedback.Sabotage || code == feedback.Available {
		site.DoorKnown = s.memory.Breaks
	}
}

// take follows a code's meaning, and says whose news it is.
func (s *Site) take(code feedback.Code, at time.Time) Topic {
	before, wasOpen := len(s.Standing), s.Stands(feedback.Sabotage)
	switch {
	case IsReply(code):
		s.LastAlarm = &Reply{At: at, Code: code}
		return topicIf(code == feedback.NotFired, TopicAlarms)
	case IsFault(code):
		s.raise(Fault{Code: code, Since: at})
	case code == feedback.Available:
		s.Standing, s.Confirmed = nil, true
	default:
		s.Standing = slices.DeleteFunc(slices.Clone(s.Standing), func(f Fault) bool { return f.Code == closes[code] })
	}
	if code == feedback.Sabotage || wasOpen && !s.Stands(feedback.Sabotage) && before-len(s.Standing) == 1 {
		return TopicSabotage
	}
	return topicIf(len(s.Standing) != before, TopicFaults)
}

func (s *Site) raise(f Fault) {
	if !s.Stands(f.Code) {
		s.Standing = append(slices.Clone(s.Standing), f)
		slices.SortFunc(s.Standing, func(a, b Fault) int { return cmp.Compare(a.Code, b.Code) })
	}
}

// with joins an alert and a later one. Either may be nil.
func (a *Alert) with(later *Alert) *Alert {
	if a == nil || later == nil {
		return cmp.Or(a, later)
	}
	return &Alert{First: a.First, Last: later.Last, Count: a.Count + later.Count, Latest: max(a.Latest, later.Latest)}
}

func topicIf(news bool, topic Topic) Topic {
	if news {
		return topic
	}
	return ""
}

func (s *State) listStranger(issi tetra.ISSI) []Key {
	var site Site
	if keys := s.byISSI[issi]; len(keys) > 0 {
		site = *s.all[keys[0]]
	} else {
		site = s.newSite(issi)
		s.byISSI[issi] = []Key{site.Key}
	}
	site.Place = Stranger
	s.put(site)
	return s.byISSI[issi]
}

// dropStranger drops the one that has been silent longest. It never drops an alert, and so may find none.
func (s *State) dropStranger() bool {
	var oldest *Site
	for key := range s.strangers {
		if site := s.all[key]; site.Alert == nil && (oldest == nil || longerSilent(site, oldest) < 0) {
			oldest = site
		}
	}
	switch {
	case oldest == nil:
		return false
	case oldest.Name == "":
		s.forget(oldest)
	default:
		former := *oldest
		former.Place = Removed
		s.put(former)
	}
	return true
}

// turnAway is for a stranger that finds the list full of alerts. Its sabotage is still recorded and told.
func (s *State) turnAway(r Report) {
	if r.Code == feedback.Sabotage {
		s.record(nil, Event{Kind: EventUnlisted, ISSI: r.From, Code: r.Code, Topic: TopicSabotage, Detail: Detail{Text: strconv.Itoa(int(r.From))}})
	}
}

// Acknowledge ends a site's alert, if its last event is the one that the user has seen.
func (s *State) Acknowledge(now Now, key Key, seen int64, by, note string) error {
	s.advance(now)
	by, note = strings.TrimSpace(by), strings.TrimSpace(note)
	switch known := s.all[key]; {
	case by == "":
		return ErrNoName
	case utf8.RuneCountInString(by) > maxName || utf8.RuneCountInString(note) > maxNote:
		return ErrTooLong
	case known == nil || known.Alert == nil:
		return ErrNoAlert
	case known.Alert.Latest != seen:
		return ErrNewerAlert
	}
	site := *s.all[key]
	site.Alert, site.Acknowledged = nil, &Acknowledgement{At: now.Wall, By: by, Note: note}
	s.record(&site, Event{Kind: EventAcknowledged, Topic: TopicSabotage, Detail: Detail{By: by, Text: note}})
	s.put(site)
	return nil
}
