package hil

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/tetra"
)

// expectation is what must be seen within a span of time or, if optional, may be seen there any number of times.
type expectation struct {
	line      int
	text      string
	from, to  time.Duration
	optional  bool
	forbidden bool // for records, which unlike all else may come unasked

	sequence []observation   // in this order; of them, only what is set counts
	steps    []time.Duration // for an output: the times between the edges after the first
}

func (e expectation) length() (sum time.Duration) {
	for _, step := range e.steps {
		sum += step
	}
	return sum
}

var tones = regexp.MustCompile(`^(\d{1,3})[x×](.+)$`)

func (p *parser) parseExpectation(w *words, text, verb string) {
	e := expectation{line: p.line, text: text, from: max(p.from, 0), to: max(p.to, 0), optional: verb == "allow", forbidden: verb == "forbid"}
	var outputs []string
	for _, o := range p.cfg.Board.Outputs {
		if o.Role != config.RoleHeartbeat {
			outputs = append(outputs, o.Name)
		}
	}
	subjects := append([]string{"code", "receipt", "sds", "record", "output"}, outputs...)
	if e.forbidden {
		subjects = []string{"record"}
	}
	switch subject := w.choice("what is expected", subjects...); subject {
	case "code", "receipt", "sds":
		p.need(w, p.cfg.TETRA != nil, "[tetra]")
		e.sequence = parseSent(w, kind(subject))
	case "record":
		event := strings.ToLower(w.next("an event"))
		if record.Event(event).Class() == "" {
			w.fail("the journal has no event %q", event)
		}
		want := observation{kind: recorded, name: event}
		if !w.empty() {
			want.details = w.next("")
		}
		e.sequence = []observation{want}
	default:
		if subject == "output" { // for one whose name is a word of this language
			subject = w.choice("an output", outputs...)
		}
		p.pins[subject] = true
		e.parseEdges(w, subject)
	}
	p.expectations = append(p.expectations, e)
}

func parseSent(w *words, k kind) (sequence []observation) {
	if k == sentSDS {
		sequence = append(sequence, observation{kind: k, name: fmt.Sprintf("%X", w.hex("the SDS"))})
	}
	for k != sentSDS && (sequence == nil || !w.empty() && w.peek() != "to" && w.peek() != "number") {
		sequence = append(sequence, observation{kind: k, name: fmt.Sprint(w.integer("a status code", 0, 65535))})
	}
	var to tetra.ISSI
	number := -1
	options := map[string]func(){"to": func() { to = tetra.ISSI(w.integer("an ISSI", 1, maxSSI)) }}
	if k == sentReceipt {
		options["number"] = func() { number = w.integer("a callout number", 0, 255) }
	}
	if w.options(options); to == 0 {
		w.fail("say whom it goes to, as in: to %d", controlRoom)
	}
	for i := range sequence {
		sequence[i].to, sequence[i].number = to, number
	}
	return sequence
}

func (e *expectation) parseEdges(w *words, output string) {
	edge := func(on bool) observation { return observation{kind: switched, name: output, on: on} }
	if word := w.peek(); word == "on" || word == "off" {
		e.sequence = []observation{edge(strings.EqualFold(w.next(""), "on"))}
		return
	}
	if e.optional {
		w.fail("allow takes on or off, and no times")
	}
	for e.steps == nil && w.err == nil || !w.empty() {
		word := strings.ToLower(w.next("on, off, or the on and off times"))
		count := 1
		if m := tones.FindStringSubmatch(word); m != nil {
			count, word = w.parseInteger(m[1], "a number of tones", 1, 500), m[2]
		}
		e.steps = append(e.steps, slices.Repeat([]time.Duration{w.parseDuration(word)}, 2*count-1)...)
	}
	if len(e.steps)%2 == 0 {
		w.fail("the times are on, off, on, … and end with an on time")
	}
	for i := range len(e.steps) + 1 {
		e.sequence = append(e.sequence, edge(i%2 == 0))
	}
}
