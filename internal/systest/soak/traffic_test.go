//go:build linux

package soak

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/record"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/siren"
	"github.com/sirene/sirene/tetra"
)

// Each lane is a siren output with one alarm at a time, so that the pins alone tell which alarm sounds.
// Each callout has a sender and number of its own, which its receipts repeat.
const (
	lanes         = 6
	alarmsPerLane = 100
	senders       = 250
	firstSender   = 1000
	monitor       = 7654321
	mostPending   = 12 // the outbox drops what is too much, and says so; that is not the loss to be found here
)

func trafficConfig() string {
	var text strings.Builder
	text.WriteString(`version = 1
board = { driver = "rig", port = "pins" }
input.door = { line = 22 }
siren = { lockout = "24h", pause = "0s" }
`)
	for lane := range lanes {
		fmt.Fprintf(&text, "output.lane%d = { line = %[1]d }\nprogram.p%[1]d = { output = \"lane%[1]d\", steps = [\"1s\"] }\n", lane)
	}
	fmt.Fprintf(&text, "[tetra]\nport = \"radio\"\nreport_to = [%d]\nreply_as = \"receipt\"\nreply_window = \"400ms\"\nreport_wait = \"5ms\"\nsenders = [", monitor)
	for i := range senders {
		fmt.Fprint(&text, firstSender+i, ",")
	}
	fmt.Fprintf(&text, "]\n[[tetra.group]]\ngssi = %d\n[tetra.group.addresses]\n", harness.Group)
	for sub := range lanes * alarmsPerLane {
		fmt.Fprintf(&text, "%d = \"p%d\"\n", sub, sub%lanes)
	}
	return text.String()
}

type callout struct {
	from   tetra.ISSI
	number uint8
}

type reply struct {
	callout
	code feedback.Code
}

func replyOf(to tetra.ISSI, receipt []byte) reply {
	return reply{callout{to, receipt[4]<<4 | receipt[5]>>4}, feedback.Code(receipt[6])<<8 | feedback.Code(receipt[7])}
}

// alarm is called again and again until it has finished, and then repeated beyond the next kill.
type alarm struct {
	serial     int
	last       callout
	sounded    bool
	finished   bool
	finishedIn int // the life
	finishedAt time.Time
}

func (a *alarm) sub(lane int) tetra.SubAddress { return tetra.SubAddress(a.serial*lanes + lane) }

func (a *alarm) finish(s *soak, at time.Time) {
	a.finished, a.finishedIn, a.finishedAt = true, s.lives, at
	s.finished++
}

type traffic struct {
	alarms    [lanes]alarm
	watchedTo time.Time
	doorOpen  bool

	callouts, finished, cutShort, repeats int
}

func (t *traffic) anyFinished() bool {
	return slices.ContainsFunc(t.alarms[:], func(a alarm) bool { return a.finished })
}

func (s *soak) watchRelays() {
	for _, edge := range s.Outputs.Since(s.watchedTo) {
		s.watchedTo = edge.At
		switch a := &s.alarms[edge.What.Line]; {
		case edge.What.On && a.finished:
			s.find(soundedAgain, "number %d of lane %d, whose daemon lived on for %v after its last edge", a.serial, edge.What.Line, s.livedOn(a.finishedAt))
		case edge.What.On && a.sounded:
			s.cutShort++
		case edge.What.On:
			a.sounded = true
		case !a.finished:
			a.finish(s, edge.At)
		}
	}
}

// finishLockedOut is for alarms that were killed in their last moment. The cabinet counts those as finished, and is held to that.
func (s *soak) finishLockedOut() {
	for _, lockout := range s.stored().Lockouts {
		for lane := range s.alarms {
			a := &s.alarms[lane]
			code := siren.Code("tetra " + tetra.Address{Group: harness.Group, Sub: a.sub(lane)}.String())
			if !a.finished && slices.Contains(lockout.Codes[siren.TETRA], code) {
				a.finish(s, time.Now())
			}
		}
	}
}

// livedOn helps to tell a lockout that is forgotten from a disk that was too slow to take it.
func (s *soak) livedOn(instant time.Time) time.Duration {
	if i := slices.IndexFunc(s.killedAt, instant.Before); i >= 0 {
		return s.killedAt[i].Sub(instant)
	}
	return time.Since(instant)
}

func (s *soak) sendTraffic() {
	lane, choice := s.random.IntN(lanes), s.random.IntN(8)
	a := &s.alarms[lane]
	switch {
	case len(s.storedReplies()) > mostPending:
	case choice == 0:
		s.moveDoor()
	case choice == 1 && a.finished && s.lives > a.finishedIn+1 && a.serial+1 < alarmsPerLane:
		*a = alarm{serial: a.serial + 1}
		s.call(lane, false)
	default:
		s.call(lane, choice == 2 && a.last.from != 0)
	}
}

// call sends a lane's alarm: as the network's repeat of the last callout, or as a new one.
func (s *soak) call(lane int, sameNumber bool) callout {
	a := &s.alarms[lane]
	if !sameNumber {
		a.last = callout{tetra.ISSI(firstSender + s.callouts%senders), uint8(s.callouts / senders)}
		s.callouts++
	}
	if a.finished {
		s.repeats++
	}
	s.Radio.Deliver(harness.Callout(a.last.from, a.last.number, a.sub(lane)))
	return a.last
}

// moveDoor waits for the monitor to know the last change, or the outbox would thin the codes out.
func (s *soak) moveDoor() {
	told := false
	for _, sent := range s.Radio.Air.Since(time.Time{}) {
		if code := codeOf(sent.What); code == feedback.Sabotage || code == feedback.DoorShut {
			told = code == feedback.Sabotage
		}
	}
	if told == s.doorOpen {
		s.doorOpen = !s.doorOpen
		s.Set(doorLine, !s.doorOpen)
	}
}

func codeOf(t simradio.Transmission) feedback.Code {
	code, _ := t.Code()
	return feedback.Code(code)
}

func (s *soak) answered(c callout) bool {
	return slices.ContainsFunc(s.Radio.Air.Since(s.Daemon.Started), func(sent harness.Seen[simradio.Transmission]) bool {
		return !sent.What.Status && replyOf(sent.What.To, sent.What.Data).callout == c
	})
}

// findLostCodes holds what went out against what the state, or the journal, has said to be stored.
func (s *soak) findLostCodes(journalled []record.Record) {
	missing, doorCodes := maps.Clone(s.owed), map[feedback.Code]int{}
	for _, r := range journalled {
		var c callout
		if n, _ := fmt.Sscanf(r.Source, "callout %d from %d", &c.number, &c.from); n == 2 {
			missing[reply{c, r.Code}] = true
		} else if r.Code == feedback.Sabotage || r.Code == feedback.DoorShut {
			doorCodes[r.Code]++
		}
	}
	for _, sent := range s.Radio.Air.Since(time.Time{}) {
		if sent.What.Status {
			doorCodes[codeOf(sent.What)]--
		} else {
			delete(missing, replyOf(sent.What.To, sent.What.Data))
		}
	}
	for r := range missing {
		s.find(codeLost, "%v for callout %d from %d", r.code, r.number, r.from)
	}
	for code, n := range doorCodes {
		if n > 0 {
			s.find(codeLost, "%v, %d times", code, n)
		}
	}
}
