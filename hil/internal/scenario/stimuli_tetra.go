package scenario

import (
	"strings"
	"time"

	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/tetra"
)

const maxSSI = 1<<24 - 1

// The sender and the group of a callout, unless its line names others.
const (
	ControlRoom   = 1234567
	DistrictGroup = 1111111
)

// addressing returns the options that every SDS has.
func addressing(w *words, sds *tetra.SDS) map[string]func() {
	sds.From, sds.To = ControlRoom, DistrictGroup
	return map[string]func(){
		"from":      func() { sds.From = tetra.ISSI(w.integer("an ISSI", 0, maxSSI)) },
		"to":        func() { sds.To = tetra.GSSI(w.integer("a GSSI", 0, maxSSI)) },
		"encrypted": func() { sds.Encrypted = true },
	}
}

func parseCallout(p *parser, w *words) (Need, func(*Run) error) {
	p.need(w, p.Config.TETRA != nil, "[tetra]")
	c := simradio.Callout{Severity: 7}
	if w.peek() == "none" {
		w.next("")
	} else {
		for _, sub := range w.integers("a sub-address", 0, 65535) {
			c.SubAddresses = append(c.SubAddresses, tetra.SubAddress(sub))
		}
	}
	var sds tetra.SDS
	var order []int
	number := -1
	options := addressing(w, &sds)
	options["number"] = func() { number = w.integer("a callout number", 0, 255) }
	options["severity"] = func() { c.Severity = uint8(w.integer("a severity", 0, 15)) }
	options["text"] = func() { c.Text = w.next("a text") }
	options["length"] = func() { c.Text = Filler(w.integer("a length", 0, 420)) }
	options["parts"] = func() { order = w.integers("a part", 1, 255) }
	options["report"] = func() { c.WantReport = true }
	w.options(options)
	parts, err := c.Encode()
	if err != nil {
		w.fail("%v", err)
	}
	for _, n := range order {
		if n > len(parts) {
			w.fail("this callout has %d parts, so there is no part %d; give it a longer text with length", len(parts), n)
		}
	}
	if order == nil {
		for i := range parts {
			order = append(order, i+1)
		}
	}
	return NeedRadio, func(r *Run) error {
		c := c
		if c.Number = uint8(number); number < 0 {
			r.CalloutNumber++
			c.Number = r.CalloutNumber
		}
		c.Reference = c.Number
		parts, err := c.Encode()
		for _, n := range order {
			r.deliver(sds, parts[n-1])
		}
		return err
	}
}

// Filler is a text of any length with every German letter in it.
func Filler(length int) string {
	const sentence = "Übung für Löschzug Süd: Straße 7, Ölspur § 3, Ärger größer als gemeldet. "
	return string([]rune(strings.Repeat(sentence, length/len([]rune(sentence))+1))[:length])
}

func (r *Run) deliver(sds tetra.SDS, data []byte) {
	sds.Data = data
	r.bench.ChangeRadio(func(radio *simradio.Radio, now time.Duration) { radio.Deliver(now, sds) })
}

func parseSDS(p *parser, w *words) (Need, func(*Run) error) {
	p.need(w, p.Config.TETRA != nil, "[tetra]")
	data := w.hex("the SDS")
	var sds tetra.SDS
	w.options(addressing(w, &sds))
	return NeedRadio, func(r *Run) error { r.deliver(sds, data); return nil }
}

func parseBytes(p *parser, w *words) (Need, func(*Run) error) {
	text := []byte(w.next("a quoted text"))
	return onRadio(p, w, func(radio *simradio.Radio, now time.Duration) { radio.Emit(now, text) })
}

func onRadio(p *parser, w *words, change func(*simradio.Radio, time.Duration)) (Need, func(*Run) error) {
	p.need(w, p.Config.TETRA != nil, "[tetra]")
	return NeedRadio, func(r *Run) error { r.bench.ChangeRadio(change); return nil }
}

func parseRadio(p *parser, w *words) (Need, func(*Run) error) {
	if word := w.peek(); word == "plug" || word == "unplug" {
		p.need(w, p.Config.TETRA != nil, "[tetra]")
		w.next("")
		return NeedRadio | NeedPlug, func(r *Run) error { return r.bench.Plug(word == "plug") }
	}
	type change = func(*simradio.Radio, time.Duration)
	var changes []change
	quirk := func(set func(*simradio.Quirks)) func() {
		return func() { changes = append(changes, func(r *simradio.Radio, _ time.Duration) { set(&r.Quirks) }) }
	}
	sends := func(set func(q *simradio.Quirks, n int)) func() {
		return func() {
			n := w.integer("a number of sends", 1, maxSteps)
			quirk(func(q *simradio.Quirks) { set(q, n) })()
		}
	}
	if w.empty() {
		w.next("what the radio does")
	}
	w.options(map[string]func(){
		"reboot":        func() { changes = append(changes, (*simradio.Radio).Reboot) },
		"well":          quirk(func(q *simradio.Quirks) { *q = simradio.Quirks{} }),
		"echo":          quirk(func(q *simradio.Quirks) { q.Echo = true }),
		"prompt":        quirk(func(q *simradio.Quirks) { q.Prompt = true }),
		"terse":         quirk(func(q *simradio.Quirks) { q.Terse = true }),
		"long-ids":      quirk(func(q *simradio.Quirks) { q.LongIDs = true }),
		"extended-ids":  quirk(func(q *simradio.Quirks) { q.ExtendedIDs = true }),
		"chatter":       quirk(func(q *simradio.Quirks) { q.Chatter = true }),
		"mode-reports":  quirk(func(q *simradio.Quirks) { q.ModeReports = true }),
		"split":         quirk(func(q *simradio.Quirks) { q.Split = true }),
		"no-report":     quirk(func(q *simradio.Quirks) { q.NoReport = true }),
		"plain-errors":  quirk(func(q *simradio.Quirks) { q.PlainErrors = true }),
		"silent":        quirk(func(q *simradio.Quirks) { q.Silent = true }),
		"no-service":    quirk(func(q *simradio.Quirks) { q.NoService = true }),
		"swallows":      quirk(func(q *simradio.Quirks) { q.Swallows = true }),
		"query-fails":   quirk(func(q *simradio.Quirks) { q.QueryFails = true }),
		"direct-mode":   quirk(func(q *simradio.Quirks) { q.Direct = true }),
		"busy":          sends(func(q *simradio.Quirks, n int) { q.Busy = n }),
		"late-errors":   sends(func(q *simradio.Quirks, n int) { q.LateErrors = n }),
		"cms-errors":    sends(func(q *simradio.Quirks, n int) { q.CMSErrors = n }),
		"told-twice":    sends(func(q *simradio.Quirks, n int) { q.ToldTwice = n }),
		"slow-failures": sends(func(q *simradio.Quirks, n int) { q.SlowFailures = n }),
		"refuse": func() {
			command := strings.ToUpper(w.next("an AT command"))
			quirk(func(q *simradio.Quirks) { q.Refuse = append(q.Refuse, command) })()
		},
		"dead": func() {
			issi := tetra.ISSI(w.integer("an ISSI", 1, maxSSI))
			quirk(func(q *simradio.Quirks) { q.Dead = append(q.Dead, issi) })()
		},
	})
	return onRadio(p, w, func(radio *simradio.Radio, now time.Duration) {
		for _, change := range changes {
			change(radio, now)
		}
	})
}
