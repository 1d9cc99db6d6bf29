package pocsag

import "time"

// Outcome is what a call leads to.
type Outcome uint8

// Only Alarm sounds the siren.
const (
	Ignored Outcome = iota // not ours, or not yet to be judged
	Alarm
	Refused
	SetTime
	Lock
	Unlock
)

// Reason is why a call was refused.
type Reason string

// The reasons, as they stand in the record.
const (
	NoKey           Reason = "no key"
	WrongCheckValue Reason = "wrong check value"
	Stale           Reason = "stale"
	Replayed        Reason = "replayed"
	Repeated        Reason = "repeat" // the network's own
	PlainText       Reason = "plain text"
	WrongPassword   Reason = "wrong password"
	SharedKey       Reason = "shared key"
	BadCommand      Reason = "bad command"
)

// Verdict is what a Gate makes of a call.
type Verdict struct {
	Outcome Outcome
	Program string    // for Alarm
	Reason  Reason    // for Refused
	Detail  string    // for the record; it never holds message text
	Time    time.Time // for SetTime, and for a time command that is refused for going too far back

	Genuine   bool   // the check value is right
	Text      string // of a genuine message. It names people and places: show it, never store it
	Remember  bool   // the gate's Memory has changed
	ClockGood bool   // the message's time confirms the cabinet's

	// Of a genuine message that is no command, also where it is refused as a repeat or a replay:
	ID   uint64    // its fingerprint
	Sent time.Time // the time in its header or IV. An accepted lock command has it too
}

// Cause is a refusal's reason with its detail.
func (v Verdict) Cause() string {
	if v.Detail == "" {
		return string(v.Reason)
	}
	return string(v.Reason) + " (" + v.Detail + ")"
}

// Clock is the cabinet's time of day, and whether anything has confirmed it since the start.
type Clock struct {
	Now    time.Time
	Proven bool
	Latest time.Time // what it showed before time commands set it back, if they have
}

func refuse(reason Reason, detail string) Verdict {
	return Verdict{Outcome: Refused, Reason: reason, Detail: detail}
}
