// Package record defines what the cabinet writes down: in its journal, in its
// log, and in the output of replay. A record never holds a key, a password or a message's text.
package record

import (
	"fmt"
	"strings"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/tetra"
)

// Event says what a record is about. The names are part of the journal's format.
type Event string

// The events, in the three classes that Class tells apart.
const (
	Call     Event = "call"
	Delayed  Event = "delayed"
	Stored   Event = "stored"
	Merged   Event = "merged"
	Fired    Event = "fired"
	NotFired Event = "not_fired"
	CutShort Event = "cut_short"
	Output   Event = "output"

	Refused    Event = "refused"
	Ignored    Event = "ignored"
	Suppressed Event = "suppressed"

	Start        Event = "start"
	Stop         Event = "stop"
	Fault        Event = "fault"
	FaultCleared Event = "fault_cleared"
	Code         Event = "code"
	Sent         Event = "sent"
	SendFailed   Event = "send_failed"
	Dropped      Event = "dropped"
	Radio        Event = "radio"
	Clock        Event = "clock"
	SwitchedOff  Event = "switched_off"
	SwitchedOn   Event = "switched_on"
	SelfTest     Event = "self_test"
	Login        Event = "login"
	Service      Event = "service"
	Config       Event = "config"
	Update       Event = "update"
)

// Class is a group of events with a store of its own, so that a flood of one kind pushes out no other.
type Class string

// The classes.
const (
	Alarms      Class = "alarms"
	Refusals    Class = "refusals"
	Supervision Class = "supervision"
)

// Classes lists the classes, the most important first.
var Classes = []Class{Alarms, Supervision, Refusals}

// Events lists the events of each class.
var Events = map[Class][]Event{
	Alarms:   {Call, Delayed, Stored, Merged, Fired, NotFired, CutShort, Output},
	Refusals: {Refused, Ignored, Suppressed},
	Supervision: {
		Start, Stop, Fault, FaultCleared, Code, Sent, SendFailed, Dropped, Radio, Clock,
		SwitchedOff, SwitchedOn, SelfTest, Login, Service, Config, Update,
	},
}

var classes = func() map[Event]Class {
	classes := map[Event]Class{}
	for class, events := range Events {
		for _, e := range events {
			classes[e] = class
		}
	}
	return classes
}()

// Class returns the event's class, or nothing for an unknown event.
func (e Event) Class() Class { return classes[e] }

// Record is one thing that happened.
type Record struct {
	Seq     uint64        `json:"seq,omitempty"` // the journal's order, which the clock may not keep
	Time    time.Time     `json:"time"`
	Event   Event         `json:"event"`
	Source  string        `json:"source,omitempty"` // who ordered it, or which part is at fault
	Program string        `json:"program,omitempty"`
	Output  string        `json:"output,omitempty"`
	On      *bool         `json:"on,omitempty"`
	Code    feedback.Code `json:"code,omitempty"`
	To      tetra.ISSI    `json:"to,omitempty"`
	Cause   string        `json:"cause,omitempty"`
	Reason  Reason        `json:"reason,omitempty"`
}

// Details says in one line, safe for a terminal, all but the time and the event.
func (r Record) Details() string {
	var parts []string
	if r.On != nil {
		parts = append(parts, r.Output+" "+OnOff(*r.On))
	}
	if r.Code != 0 {
		parts = append(parts, r.Code.String())
	}
	if r.To != 0 {
		parts = append(parts, fmt.Sprint("to ", r.To))
	}
	for _, s := range []string{r.Program, r.Source} {
		if s != "" {
			parts = append(parts, s)
		}
	}
	line := strings.Join(parts, ", ")
	if line != "" && r.Cause != "" {
		line += ": "
	}
	return plain.Text(line + r.Cause)
}

// String is the event and its details.
func (r Record) String() string {
	return strings.TrimRight(fmt.Sprintf("%-13s %s", plain.Text(string(r.Event)), r.Details()), " ")
}

// OnOff names an output's state.
func OnOff(on bool) string {
	if on {
		return "on"
	}
	return "off"
}
