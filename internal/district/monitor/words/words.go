// Package words says in German and English what the monitor knows. All that it returns is plain text on one line.
package words

import (
	"fmt"
	"strings"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/drill"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
)

// Code is a status code's meaning.
func Code(l translations.Language, c feedback.Code) string {
	if c < feedback.Fired || c > feedback.TemperatureGood {
		return l.Text("monitor.code.reserved", "code", int(c))
	}
	return l.Text(fmt.Sprint("monitor.code.", int(c)))
}

// Condition names a site's condition.
func Condition(l translations.Language, c state.Condition) string {
	return l.Text("monitor.condition." + c.String())
}

// Problem says what is wrong with the monitor.
func Problem(l translations.Language, kind state.ProblemKind) string {
	return l.Text("monitor.problem." + string(kind))
}

// Mend says what to do about a problem.
func Mend(l translations.Language, kind state.ProblemKind) string {
	return l.Text("monitor.mend." + string(kind))
}

// Verdict names a siren's result on a warning day.
func Verdict(l translations.Language, v drill.Verdict) string {
	return l.Text("monitor.verdict." + string(v))
}

// Reason explains a verdict. It is empty for none.
func Reason(l translations.Language, r drill.Reason) string {
	if r == "" {
		return ""
	}
	return l.Text("monitor.reason." + string(r))
}

// Time writes an instant in the computer's zone.
func Time(l translations.Language, t time.Time) string {
	if l == translations.English {
		return t.Local().Format(time.DateTime)
	}
	return t.Local().Format("02.01.2006 15:04:05")
}

// Subject names whom an event is about.
func Subject(l translations.Language, e state.Event) string {
	switch {
	case e.Site == state.Own:
		return l.Text("monitor.itself")
	case e.Label == "":
		return l.Text("monitor.stranger", "issi", e.ISSI)
	}
	return plain.Text(e.Label)
}

// Event is a line of history, without its time and its site.
func Event(l translations.Language, e state.Event) string {
	id := "monitor.event." + string(e.Kind)
	var text string
	switch e.Kind {
	case state.EventCode:
		if text = Code(l, e.Code); e.Callout != nil {
			text = l.Text("monitor.event.receipt", "code", text, "number", *e.Callout)
		}
	case state.EventAcknowledged:
		text = followed(l.Text(id, "by", e.By), e.Text)
	case state.EventGap:
		text = l.Text(id, "until", Time(l, e.Until), "cause", Problem(l, e.Problem))
	case state.EventProblem:
		text = followed(Problem(l, e.Problem), e.Text)
	case state.EventProblemEnded:
		text = l.Text(id, "problem", Problem(l, e.Problem))
	case state.EventUnlisted:
		text = followed(l.Text(id), e.Text)
	case state.EventTest:
		text = followed(l.Text(id), e.By)
	case state.EventCallout:
		addresses := make([]string, len(e.Addresses))
		for i, a := range e.Addresses {
			addresses[i] = a.String()
		}
		text = l.Text(id, "from", e.ISSI, "addresses", strings.Join(addresses, ", "))
	default:
		text = l.Text(id, "text", e.Text)
	}
	return plain.Text(text)
}

func followed(text, more string) string {
	if more == "" {
		return text
	}
	return text + ": " + strings.Join(strings.Fields(more), " ")
}
