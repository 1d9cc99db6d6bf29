package page

import (
	"fmt"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/translations"
)

// tone is how something stands. The style sheet gives each a sign as well as a colour.
type tone string

const (
	good     tone = "good"
	warning  tone = "warn"
	bad      tone = "bad"
	neutral  tone = "info"
	loud     tone = "loud"
	unmarked tone = "plain"
)

func toneOf(e record.Event) tone {
	switch e {
	case record.Fired:
		return loud
	case record.FaultCleared, record.SwitchedOn:
		return good
	case record.NotFired, record.Fault, record.SendFailed, record.Dropped:
		return bad
	case record.Refused, record.CutShort, record.Ignored, record.SwitchedOff:
		return warning
	}
	return unmarked
}

// nameOr translates a name that sirene gives, and leaves one that a user has chosen.
func nameOr(l translations.Language, id, name string) string {
	if l.Has(id) {
		return l.Text(id)
	}
	return plain.Text(name)
}

func programName(l translations.Language, name string) string {
	return nameOr(l, "page.program."+name, name)
}

// when leaves today's date out.
func when(l translations.Language, t time.Time) string {
	if t = t.Local(); t.Format(time.DateOnly) == time.Now().Format(time.DateOnly) {
		return t.Format(time.TimeOnly)
	}
	return t.Format(l.Text("page.format.time"))
}

// span is a duration as roughly as a person would say it.
func span(l translations.Language, d time.Duration) string {
	const day = 24 * time.Hour
	switch d = d.Abs(); {
	case d < 2*time.Minute:
		return fmt.Sprintf("%d s", int(d.Seconds()))
	case d < 2*time.Hour:
		return fmt.Sprintf("%d min", int(d.Round(time.Minute).Minutes()))
	case d < 2*day:
		return fmt.Sprintf("%d h", int(d.Round(time.Hour).Hours()))
	}
	return l.Text("page.format.days", "days", int(d/day))
}

// decimal gives a measurement the language's decimal mark.
func decimal(l translations.Language, text string) string {
	if l == translations.German {
		return strings.ReplaceAll(text, ".", ",")
	}
	return text
}
