package storm

import (
	"fmt"
	"time"

	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

const (
	maxStimuli = 200 // in one storm: fewer than there are callout numbers
	// After any trouble, the longest that the cabinet may take to work again.
	recovery = 35 * time.Second
)

func (w *world) storm() {
	stimuli := []func(){
		w.callout, w.callout, w.callout, w.strangeCallout, w.page, w.page, w.forgedPage, w.press, w.chatter,
		w.flipDoor, w.flipMains, w.heat, w.troubleRadio, w.stepClock, w.reconfigure, w.cutPower, w.technician,
	}
	// Each storm leaves some kinds out, which lets the rest reach states that all together would keep disturbing.
	w.random.Shuffle(len(stimuli), func(i, j int) { stimuli[i], stimuli[j] = stimuli[j], stimuli[i] })
	stimuli = stimuli[:3+w.random.IntN(len(stimuli)-2)]
	gap := pick(w, time.Second, 20*time.Second, 5*time.Minute)
	for range 1 + w.random.IntN(maxStimuli) {
		w.wait(w.upTo(gap))
		w.stats.Stimuli++
		pick(w, stimuli...)()
	}
}

func (w *world) wait(d time.Duration) { w.RunUntil(w.Now() + d) }

func (w *world) after(d time.Duration, do func()) { w.At(w.Now()+d, do) }

// settleDown lets every trouble end, then sees that all debts are paid and that an alarm still sounds.
func (w *world) settleDown() {
	w.tell("calm")
	w.wait(calm)
	w.Handle(station.SetClock{To: start.Add(w.Now())})
	w.wait(5 * time.Minute)
	w.check.atRest()
	runs := w.check.runs
	pick(w, w.callout, w.page)()
	w.wait(21 * time.Second)
	if w.check.runs != runs+1 {
		w.check.fail("an alarm in the calm has not sounded")
	}
	w.wait(6 * time.Minute)
}

func (w *world) send(from tetra.ISSI, to tetra.GSSI, c simradio.Callout) (delivered bool) {
	parts, _ := c.Encode() // it is short, and plain
	return w.Radio.Deliver(w.Now(), tetra.SDS{From: from, To: to, Data: parts[0]}) && w.Listening()
}

func (w *world) callout() {
	from, sub := pick(w, senders...), subBase+w.random.IntN(2*len(signals))
	w.numbers[from]++
	c := simradio.Callout{Number: w.numbers[from], SubAddresses: []tetra.SubAddress{7, tetra.SubAddress(sub)}}
	w.tell("callout %d from %d for %d", c.Number, from, sub)
	sendCopy := func() {
		if w.send(from, group, c) {
			w.check.calledOut(from, c.Number, sub)
		}
	}
	sendCopy()
	w.wait(0)
	if pick(w, false, true) { // the network's repeat
		w.after(w.upTo(4*time.Second), sendCopy)
	}
}

func (w *world) strangeCallout() {
	from, to, sub := senders[0], tetra.GSSI(group), tetra.SubAddress(subBase+2)
	switch w.random.IntN(3) {
	case 0:
		from = stranger
	case 1:
		to++
	default:
		sub = 0
	}
	w.tell("callout from %d to %d for %d", from, to, sub)
	w.send(from, to, simradio.Callout{Number: uint8(w.random.Uint32()), SubAddresses: []tetra.SubAddress{sub}})
}

func (w *world) seal(f, keyFunction pocsag.Function) pocsag.Call {
	// Two messages of one second and key would be one and the same.
	if w.lastSealed = w.lastSealed.Add(time.Second); w.lastSealed.Before(start.Add(w.Now())) {
		w.lastSealed = start.Add(w.Now())
	}
	words, _ := pocsag.Seal{Auth: pocsag.AuthTRBOS, Secret: keyOf(keyFunction), Time: w.lastSealed}.Encrypt("Einsatz") // plain text, and a time in range
	return pocsag.Call{Address: pocsag.Address{RIC: ric, Function: f}, Words: words}
}

func (w *world) transmit(call pocsag.Call) {
	w.Handle(station.Paged{Kind: pocsag.Addressed, Call: pocsag.Call{Address: call.Address}})
	w.Handle(station.Paged{Kind: pocsag.Completed, Call: call})
}

func (w *world) page() {
	f := pocsag.Function(w.random.IntN(4))
	call := w.seal(f, f)
	w.tell("page %v", call.Address)
	if w.powered {
		w.recorded = append(w.recorded, call)
		source := fmt.Sprint("POCSAG ", call.Address)
		w.check.ordered(signals[f].name, source, source)
	}
	w.transmit(call)
}

func (w *world) forgedPage() {
	f := pocsag.Function(w.random.IntN(4))
	call := w.seal(f, f^1)
	switch kind := w.random.IntN(4); {
	case kind == 0:
		call.Words = nil
	case kind == 1:
		call = w.seal(f, f)
		call.Words[w.random.IntN(len(call.Words))].Data ^= 1 << w.random.IntN(20)
	case kind == 2 && len(w.recorded) > 0:
		call = pick(w, w.recorded...)
	}
	w.tell("forged page %v", call.Address)
	w.transmit(call)
}

func (w *world) press() {
	name, length := pick(w, "button", "fuenfton"), pick(w, 100*time.Millisecond, 290*time.Millisecond, 500*time.Millisecond, 4*time.Minute)
	if w.pressing[name] {
		return
	}
	w.tell("press %s for %v", name, length)
	if w.pressing[name] = true; length >= 500*time.Millisecond && w.powered {
		w.check.ordered("feuer", "input "+name, map[string]string{"fuenfton": "input fuenfton"}[name])
	}
	w.SetInput(name, true)
	w.after(length, func() { w.SetInput(name, false) })
	w.after(length+time.Millisecond, func() { w.pressing[name] = false })
}

func (w *world) setContact(name string, faulty bool) {
	w.tell("%s faulty: %t", name, faulty)
	w.check.set(name, faulty)
	w.SetInput(name, !faulty)
}

func (w *world) flipDoor() { w.setContact("door", !w.check.conditions["door"].faulty) }

func (w *world) flipMains() { w.setContact("mains", !w.check.conditions["mains"].faulty) }

func (w *world) chatter() {
	flip, gap, at := pick(w, w.flipDoor, w.flipMains), pick(w, 40*time.Millisecond, 400*time.Millisecond, 10*time.Second), time.Duration(0)
	for range w.random.IntN(40) {
		at += w.upTo(gap)
		w.after(at, flip)
	}
}

func (w *world) heat() {
	hot := pick(w, false, true)
	w.tell("hot: %t", hot)
	w.check.set("heat", hot)
	w.SetReading(station.Reading{Sensor: station.Temperature, Value: map[bool]float64{false: 30_000, true: 70_000}[hot]})
}

// troubleRadio lets one trouble end before the next. A radio that fails a send and then dies before it can say so loses it for any cabinet.
func (w *world) troubleRadio() {
	if w.radioTrouble {
		return
	}
	r, habits, lasts := w.Radio, w.Radio.Quirks, w.upTo(12*time.Minute)
	kind := pick(w, "unplugged", "reboots", "silent", "no service", "busy", "late errors", "dead target")
	w.tell("radio: %s for %v", kind, lasts)
	switch w.radioTrouble = true; kind {
	case "unplugged":
		w.Plug(false)
	case "reboots":
		r.Reboot(w.Now())
	case "silent":
		r.Silent = true
	case "no service":
		r.NoService = true
	case "busy":
		r.Busy = 5
	case "late errors":
		r.LateErrors = 5
	default:
		r.Dead = []tetra.ISSI{pick(w, senders[0], monitors[0])}
	}
	w.after(lasts, func() {
		w.tell("radio: well")
		r.Quirks = habits
		w.Plug(true)
	})
	w.after(lasts+recovery, func() { w.radioTrouble = false })
}

func (w *world) stepClock() {
	step := pick(w, -time.Minute, time.Minute, -2*time.Hour, 2*time.Hour, -57*365*24*time.Hour, 0)
	w.tell("the clock is off by %v", step)
	w.Wall, w.Trusted = start.Add(step), step == 0
	w.check.clockStepped = true
}

func (w *world) reconfigure() {
	cfg, err := w.randomConfig()
	if err != nil {
		w.check.fail("%v", err)
	} else if w.Reconfigure(cfg) {
		w.tell("reconfigured")
		w.check.reconfigured(cfg.Siren.Lockout)
	}
}

func (w *world) setPower(on bool) {
	w.tell("power: %t", on)
	if w.powered = on; on {
		w.check.booted()
		w.PowerOn()
	} else {
		w.PowerOff()
		w.check.powerCut()
	}
}

func (w *world) cutPower() {
	if w.powered {
		w.stats.PowerCuts++
		w.setPower(false)
		w.after(3*time.Second+w.upTo(5*time.Minute), func() { w.setPower(true) })
	}
}

func (w *world) technician() {
	if !w.powered {
		return
	}
	order := pick[station.Event](w, station.StopAll{}, station.SelfTest{}, station.SwitchOff{For: w.upTo(3 * time.Minute)})
	w.tell("service port: %T %[1]v", order)
	w.Handle(order)
	if off, ok := order.(station.SwitchOff); ok {
		w.check.switchedOff(off.For)
	}
}
