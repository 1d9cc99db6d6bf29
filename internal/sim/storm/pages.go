package storm

import (
	"fmt"
	"time"

	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/siren"
)

const (
	window            = 30 * time.Minute
	networkRepeatsFor = 4 * time.Minute
	// Between these two ages of a cut-short alarm, its repeat may or may not sound.
	surelyInWindow, surelyPastWindow = window - 10*time.Minute, window + 10*time.Minute
)

// pager is the POCSAG network.
type pager struct {
	auth       pocsag.Auth
	lastSealed time.Time
	recorded   []*message // genuine ones that the cabinet has heard
}

// message is a genuine call, with what the cabinet has made of it.
type message struct {
	call    pocsag.Call
	stamp   time.Time
	ahead   bool // its sender's clock was wrong
	heard   bool
	uptime  time.Duration // when it was first heard
	order   *order
	retried bool
}

func keyOf(f pocsag.Function) pocsag.Secret { return pocsag.Secret{1, 2, 4, byte(f)} }

// stamp is the sender's time. Two messages of one second and key would be one and the same.
func (w *world) stamp() time.Time {
	if w.lastSealed = w.lastSealed.Add(time.Second); w.lastSealed.Before(w.trueTime()) {
		w.lastSealed = w.trueTime().Truncate(time.Second)
	}
	return w.lastSealed
}

func (w *world) seal(to pocsag.Address, key pocsag.Secret, stamp time.Time, text string) pocsag.Call {
	words, _ := pocsag.Seal{Auth: w.auth, Secret: key, Time: stamp}.Encrypt(text) // plain text, and a time in range
	return pocsag.Call{Address: to, Words: words}
}

func (w *world) newMessage(ahead time.Duration) *message {
	to, stamp := pocsag.Address{RIC: ric, Function: pocsag.Function(w.random.IntN(4))}, w.stamp().Add(ahead)
	return &message{call: w.seal(to, keyOf(to.Function), stamp, "Einsatz"), stamp: stamp, ahead: ahead != 0}
}

func (w *world) transmit(call pocsag.Call) {
	w.Handle(station.Paged{Kind: pocsag.Addressed, Call: pocsag.Call{Address: call.Address}})
	w.Handle(station.Paged{Kind: pocsag.Completed, Call: call})
}

func (w *world) page() { w.broadcast(w.newMessage(0)) }

func (w *world) pageFromTheFuture() { w.broadcast(w.newMessage(24 * time.Hour)) }

func (w *world) broadcast(m *message) {
	w.sendCopy(m)
	w.repeats(func() { w.sendCopy(m) })
}

func (w *world) replayedPage() {
	if n := len(w.recorded); n > 0 {
		w.sendCopy(w.recorded[n-1-int(w.upTo(time.Duration(n))-1)])
	}
}

// sendCopy is the same for the network's repeat and for an attacker's replay, which no cabinet can tell apart.
func (w *world) sendCopy(m *message) {
	w.tell("page %v of %s", m.call.Address, m.stamp.Format(time.DateTime))
	if !w.check.powered {
		return
	}
	source := fmt.Sprint("POCSAG ", m.call.Address)
	o := order{program: signals[m.call.Function].name, source: source, path: siren.POCSAG, code: source}
	switch age := w.check.uptime() - m.uptime; {
	case !m.heard:
		m.heard, m.uptime, w.recorded = true, w.check.uptime(), append(w.recorded, m)
		w.sendFirstCopy(m, o)
	case m.order.interrupted && !m.retried && age < surelyPastWindow && !w.check.boardLost:
		o.optional = m.order.unsure || m.ahead || w.clockTouchedAt >= m.order.at || w.trueTime().Sub(m.stamp) > surelyInWindow || w.overtaken(m) ||
			w.trueTime().Sub(m.stamp) > networkRepeatsFor && w.check.lastFired[o.program] > m.order.at
		again := w.check.ordered(o)
		w.transmit(m.call)
		m.retried = again.stage != arriving
		w.passOver(again)
	default:
		w.transmit(m.call)
	}
}

// passOver ends an optional order that the cabinet has not taken at once, before a later call of the same address is mistaken for it.
func (w *world) passOver(o *order) {
	if o.stage == arriving && o.optional {
		o.stage = ended
	}
}

// overtaken reports whether a much newer message has counted since, or the opposite of a warning or an all-clear.
func (w *world) overtaken(m *message) bool {
	for _, mark := range w.marks {
		if mark.Sub(m.stamp) > window {
			return true
		}
	}
	return w.check.oppositeOrdered(m.order.program, m.order.at)
}

func (w *world) forgedPage() {
	m := w.newMessage(0)
	switch call := &m.call; w.random.IntN(4) {
	case 0:
		call.Words = nil
	case 1:
		call.Words[w.random.IntN(len(call.Words)/2)].Data ^= 1 << w.random.IntN(20)
	case 2:
		if len(w.recorded) > 0 {
			*call = pick(w, w.recorded...).call
		}
		fallthrough
	default:
		call.Function ^= 1
	}
	w.tell("forged page %v", m.call.Address)
	w.transmit(m.call)
}
