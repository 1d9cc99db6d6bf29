package scenario

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/tetra"
)

// Expectation is what must be seen within a span of time or, if optional, may be seen there any number of times.
type Expectation struct {
	line      int
	text      string
	from, to  time.Duration
	Optional  bool
	forbidden bool // for records, which unlike all else may come unasked

	Sequence []Observation   // in this order; of them, only what is set counts
	steps    []time.Duration // for an output: the times between the edges after the first
}

func (e Expectation) length() (sum time.Duration) {
	for _, step := range e.steps {
		sum += step
	}
	return sum
}

var tones = regexp.MustCompile(`^(\d{1,3})[x×](.+)$`)

func (p *parser) parseExpectation(w *words, text, verb string) {
	e := Expectation{line: p.line, text: text, from: max(p.from, 0), to: max(p.to, 0), Optional: verb == "allow", forbidden: verb == "forbid"}
	var outputs []string
	for _, o := range p.Config.Board.Outputs {
		if !pulses(o) {
			outputs = append(outputs, o.Name)
		}
	}
	subjects := append([]string{"code", "receipt", "sds", "record", "output"}, outputs...)
	if e.forbidden {
		subjects = []string{"record"}
	}
	switch subject := w.choice("what is expected", subjects...); subject {
	case "code", "receipt", "sds":
		p.need(w, p.Config.TETRA != nil, "[tetra]")
		e.Sequence = parseSent(w, Kind(subject))
	case "record":
		event := strings.ToLower(w.next("an event"))
		if record.Event(event).Class() == "" {
			w.fail("the journal has no event %q", event)
		}
		want := Observation{Kind: Recorded, Name: event}
		if !w.empty() {
			want.Details = w.next("")
		}
		e.Sequence = []Observation{want}
	default:
		if subject == "output" { // for one whose name is a word of this language
			subject = w.choice("an output", outputs...)
		}
		p.Pins[subject] = true
		e.parseEdges(w, subject)
	}
	p.Expectations = append(p.Expectations, e)
}

func parseSent(w *words, k Kind) (sequence []Observation) {
	if k == SentSDS {
		sequence = append(sequence, Observation{Kind: k, Name: fmt.Sprintf("%X", w.hex("the SDS"))})
	}
	for k != SentSDS && (sequence == nil || !w.empty() && w.peek() != "to" && w.peek() != "number") {
		sequence = append(sequence, Observation{Kind: k, Name: fmt.Sprint(w.integer("a status code", 0, 65535))})
	}
	var to tetra.ISSI
	number := -1
	options := map[string]func(){"to": func() { to = tetra.ISSI(w.integer("an ISSI", 1, maxSSI)) }}
	if k == SentReceipt {
		options["number"] = func() { number = w.integer("a callout number", 0, 255) }
	}
	if w.options(options); to == 0 {
		w.fail("say whom it goes to, as in: to %d", ControlRoom)
	}
	for i := range sequence {
		sequence[i].To, sequence[i].number = to, number
	}
	return sequence
}

func (e *Expectation) parseEdges(w *words, output string) {
	edge := func(on bool) Observation { return Observation{Kind: Switched, Name: output, On: on} }
	if word := w.peek(); word == "on" || word == "off" {
		e.Sequence = []Observation{edge(strings.EqualFold(w.next(""), "on"))}
		return
	}
	if e.Optional {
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
		e.Sequence = append(e.Sequence, edge(i%2 == 0))
	}
}
