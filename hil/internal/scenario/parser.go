package scenario

import (
	"errors"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/textfile"
)

// parser is the state of reading a script, line by line.
type parser struct {
	*Scenario
	line     int
	timed    bool            // a line with a time has been read
	last     time.Duration   // the time of the last stimulus
	from, to time.Duration   // of this line
	messages map[string]bool // named with "as"
}

// stimulus reads a line's words after its verb.
type stimulus func(p *parser, w *words) (Need, func(*Run) error)

var stimuli = map[string]stimulus{
	"callout": parseCallout, "sds": parseSDS, "bytes": parseBytes, "radio": parseRadio,
	"page": parsePage, "resend": parseResend, "words": parseWords, "carrier": parseCarrier,
	"input": parseInput, "press": parsePress, "contactor": parseContactor, "sensor": parseSensor,
	"power": parsePower, "clock": parseClock, "fail": parseHealth("it has failed"), "mend": parseHealth(""), "service": parseService,
}

func (p *parser) parseLine(line string) error {
	if key, rest, _ := strings.Cut(strings.Join(strings.Fields(line), " "), " "); strings.EqualFold(key, "title") {
		p.Title = rest
		return nil
	}
	w, err := split(line)
	if err != nil || w.empty() {
		return err
	}
	if c := w.peek(); c == "before" || strings.ContainsAny(c[:min(len(c), 1)], "+0123456789") {
		p.timed = true
		p.parseTimed(w)
	} else {
		p.parseHeader(w)
	}
	return w.done()
}

func (p *parser) parseHeader(w *words) {
	switch w.choice("a time such as 12s, or a header", "version", "title", "clause", "tolerance", "date") {
	case "version":
		if w.next("a version") != versionOfHIL {
			w.fail("this sirene reads scenarios of version %s; update it", versionOfHIL)
		}
	case "clause":
		for clause := range strings.SplitSeq(w.rest(), ",") {
			p.Clauses = append(p.Clauses, strings.TrimSpace(clause))
		}
	case "tolerance":
		p.tolerance = w.duration("a tolerance")
	case "date":
		p.Date = w.date()
	}
}

func (p *parser) parseTimed(w *words) {
	p.parseTime(w)
	text := w.text()
	verbs := append(slices.Sorted(maps.Keys(stimuli)), "expect", "allow", "forbid", "end")
	switch verb := w.choice("a verb", verbs...); {
	case w.err != nil:
	case verb == "expect" || verb == "allow" || verb == "forbid":
		p.parseExpectation(w, text, verb)
	case p.from != p.to:
		w.fail("only expect, allow and forbid take a span of time; give one time")
	case verb == "end":
		if p.End = p.from; p.End <= 0 {
			w.fail("the end must come after the start")
		}
	default:
		times, every := 1, time.Duration(0)
		if tail := w.cut("repeat"); tail != nil {
			times = tail.integer("how often", 1, maxSteps)
			tail.choice("the word", "every")
			every = tail.duration("the interval")
			w.err = tail.done()
		}
		needs, do := stimuli[verb](p, w)
		if len(p.Steps)+times > maxSteps || every > maxLength/time.Duration(max(times, 1)) {
			w.fail("a scenario has at most %d stimuli in 400 days; shorten it", maxSteps)
			return
		}
		for i := range times {
			p.Steps = append(p.Steps, Step{p.line, p.from + time.Duration(i)*every, text, needs, do})
		}
		p.last = max(p.from, 0)
		if p.from == before && !slices.Contains([]string{"input", "sensor", "radio", "contactor", "clock"}, verb) {
			w.fail("%s cannot come before the start; give it a time", verb)
		}
	}
}

// parseTime reads "12s", "12s..14s", or either with "+" for "after the last stimulus".
func (p *parser) parseTime(w *words) {
	text := strings.ToLower(w.next("a time"))
	if text == "before" {
		p.from, p.to = before, before
		return
	}
	var base time.Duration
	if rest, relative := strings.CutPrefix(text, "+"); relative {
		text, base = rest, p.last
	}
	first, second, isSpan := strings.Cut(text, "..")
	if !isSpan {
		second = first
	}
	from, fromErr := textfile.ParseDuration(first)
	to, toErr := textfile.ParseDuration(strings.TrimPrefix(second, "+"))
	switch err := errors.Join(fromErr, toErr); {
	case err != nil:
		w.fail("%q is no time; write it like 12s, 1.5s, 2m, 10s..12s or +3s", text)
	case to < from || to > maxLength:
		w.fail("%q runs backwards, or lies beyond 400 days", text)
	}
	p.from, p.to = base+from, base+to
}

func (p *parser) need(w *words, has bool, what string) {
	if !has {
		w.fail("the cabinet has no %s; add it under -- config --", what)
	}
}
