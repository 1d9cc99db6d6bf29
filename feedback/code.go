// Package feedback holds the 16-bit status codes of a TETRA siren unit
// (TH 2.10) and the outbox that decides what goes to whom, when.
//
// It does no I/O and keeps no clock. Every now is an instant on the caller's
// monotonic clock, and a Deadline of math.MaxInt64 means that nothing is due.
package feedback

import "strconv"

// Code is a status code.
type Code uint16

// The fifteen codes of TH 2.10. The first four answer a callout; the others report supervision.
const (
	Fired Code = 57344 + iota
	NotFired
	Stored
	Refused
	Available
	Unavailable
	SwitchedOff
	Sabotage
	MainsFailed
	BatteryFault
	TooHot
	DoorShut
	MainsBack
	BatteryGood
	TemperatureGood
)

type priority uint8

const (
	low priority = iota
	high
	highest
)

// Topics: codes about one thing keep their order.
const (
	topicState       = "state"
	topicDoor        = "door"
	topicMains       = "mains"
	topicBattery     = "battery"
	topicTemperature = "temperature"
)

var codes = map[Code]struct {
	meaning  string
	priority priority
	topic    string
}{
	Fired:           {"fired", high, ""},
	NotFired:        {"not fired", high, ""},
	Stored:          {"busy, stored", low, ""},
	Refused:         {"busy, refused", low, ""},
	Available:       {"available", low, topicState},
	Unavailable:     {"fault, not available", high, topicState},
	SwitchedOff:     {"temporarily switched off", high, topicState},
	Sabotage:        {"sabotage", highest, topicDoor},
	MainsFailed:     {"mains failed", low, topicMains},
	BatteryFault:    {"battery fault", high, topicBattery},
	TooHot:          {"too hot", high, topicTemperature},
	DoorShut:        {"door shut again", low, topicDoor},
	MainsBack:       {"mains back", low, topicMains},
	BatteryGood:     {"battery good again", low, topicBattery},
	TemperatureGood: {"temperature good again", low, topicTemperature},
}

// String returns the number with its meaning, such as "57344 (fired)".
func (c Code) String() string {
	s := strconv.Itoa(int(c))
	if known, ok := codes[c]; ok {
		s += " (" + known.meaning + ")"
	}
	return s
}
