package storm

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

const (
	staleCall = "a genuine call has been refused for its time, and the next would be too"

	// A sender's stamps are this exact, with the network's repeats.
	stampJitter = 5 * time.Minute
)

// clockKind is what a board's clock does while the power is off.
type clockKind string

const (
	runsOn  clockKind = "a clock chip"
	resumes clockKind = "no clock chip: it wakes at the time when it lost power"
	resets  clockKind = "no clock chip: it wakes in 1970"
)

// clocks is the senders' time, the board's, and all that can excuse a call being refused for its time.
type clocks struct {
	kind      clockKind
	drift     float64       // of the senders' clocks against the board's crystal
	poweredTo time.Duration // when the board last lost power

	misled          bool // someone has put the cabinet's clock wrong, in a way that it cannot notice
	needsTechnician bool
	clockTouchedAt  time.Duration
	marks           map[pocsag.Function]time.Time // the newest stamp that the cabinet has taken under each key
	doubtedAt       time.Duration                 // when a call that agreed with the cabinet's clock was refused for a mark; 0 if the last one was not
}

func (w *world) trueTime() time.Time {
	return start.Add(w.Now() + time.Duration(w.drift*float64(w.Now())))
}

func (w *world) clockFarOff(s station.Status) bool {
	return s.ClockProof != "" && w.trueTime().Sub(s.Time).Abs() > window+stampJitter
}

func (w *world) wakeClock() {
	switch w.kind {
	case resumes:
		w.Wall = w.Wall.Add(w.poweredTo - w.Now())
	case resets:
		w.Wall = time.Unix(0, 0).Add(-w.Now())
	case runsOn:
	}
	if !w.Trusted {
		w.clockMayHaveChanged()
	}
}

// clockMayHaveChanged is for what can leave the cabinet unproven, and so hearing again.
func (w *world) clockMayHaveChanged() {
	w.doubtedAt = 0
	w.check.setDeaf(staleCall, false)
}

func (w *world) stepClock() {
	step := pick(w, -time.Minute, time.Minute, -2*time.Hour, 2*time.Hour, -57*365*24*time.Hour, 0)
	w.tell("the system clock is off by %v", step)
	w.Wall, w.Trusted = w.trueTime().Add(step-w.Now()), step == 0 && w.kind == runsOn
	w.check.clockDoubtful, w.check.steppedSinceBoot, w.clockTouchedAt, w.needsTechnician = true, true, w.Now(), true
	w.Handle(station.Tick{})
	// A cabinet without power cannot see its chip being put right, and goes on correcting for the drift (docs/security.md).
	w.misled = w.misled || !w.check.powered && w.Now() > month
	w.clockMayHaveChanged()
}

func (w *world) setClock() {
	if w.check.powered {
		w.serviceClock(pick(w, 0, 0, -time.Hour, time.Hour))
	}
}

func (w *world) serviceClock(wrongBy time.Duration) {
	w.tell("service port: the clock, wrong by %v", wrongBy)
	w.misled, w.needsTechnician, w.clockTouchedAt = wrongBy != 0, wrongBy != 0, w.Now()
	w.clockMayHaveChanged()
	to := w.trueTime().Add(wrongBy)
	w.Handle(station.SetClock{To: to})
	w.lowerMarks(to)
}

// lowerMarks goes no lower than the newest stamp of a sender whose clock is right.
func (w *world) lowerMarks(to time.Time) {
	for f, mark := range w.marks {
		if floor := slices.MaxFunc([]time.Time{to, w.lastSealed}, time.Time.Compare); mark.After(floor) {
			w.marks[f] = floor
		}
	}
}

// timeCommand sends a right one, one whose text is German summer time, or one that was recorded two days ago.
func (w *world) timeCommand() {
	if !w.check.powered {
		return
	}
	stamp := w.stamp()
	told := stamp
	switch kind := pick(w, "right", "in local time", "two days old"); {
	case kind == "in local time":
		told = told.Add(2 * time.Hour)
	case kind == "two days old" && w.Status().ClockProof != "": // an unproven clock has no defence (docs/security.md)
		stamp = stamp.Add(-48 * time.Hour)
		told, w.needsTechnician = stamp, true // two of them are a fault
	default:
		w.clockTouchedAt = w.Now()
		w.lowerMarks(told)
		w.clockMayHaveChanged()
	}
	text := "#ZEIT=" + told.Format("1504020106")
	w.tell("time command %s, sent %s", text, stamp.Format(time.DateTime))
	w.transmit(w.seal(pocsag.Address{RIC: maintenanceRIC}, maintenanceKey, stamp, text+text))
}

// sendFirstCopy holds the cabinet to the rules of docs/security.md on which genuine calls it may refuse for their time.
func (w *world) sendFirstCopy(m *message, o order) {
	status := w.Status()
	proven, agrees := status.ClockProof != "", m.stamp.Sub(status.Time).Abs() < window-time.Minute
	mark := w.marks[m.call.Function]
	outranks := agrees && w.doubtedAt != 0 && w.Now()-w.doubtedAt > 2*stampJitter && w.trueTime().Sub(m.stamp).Abs() < time.Minute
	if proven {
		o.optional = m.ahead || w.misled && !agrees
	} else {
		o.optional = !m.stamp.After(mark) && !outranks
	}
	m.order = w.check.ordered(o)
	w.transmit(m.call)

	if m.order.stage != arriving {
		if m.stamp.After(mark) {
			w.marks[m.call.Function] = m.stamp
		}
		w.needsTechnician = w.needsTechnician || m.ahead
		w.clockMayHaveChanged()
		return
	}
	w.passOver(m.order)
	w.needsTechnician = true
	w.check.oweFault(sirenFault, unavailable, w.Now())
	if w.clockFarOff(status) {
		w.check.setDeaf(staleCall, true)
	}
	switch {
	case proven || !agrees || w.trueTime().Sub(m.stamp).Abs() >= time.Minute:
		w.doubtedAt = 0
	case w.doubtedAt == 0:
		w.doubtedAt = w.Now()
	}
}
