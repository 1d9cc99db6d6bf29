package web

import (
	"fmt"
	"time"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
)

// Tone is how something stands. The style sheet gives each a sign as well as a colour.
type Tone string

// The tones.
const (
	Good     Tone = "good"
	Warning  Tone = "warn"
	Bad      Tone = "bad"
	Neutral  Tone = "info"
	Loud     Tone = "loud"
	Unmarked Tone = "plain"
)

// ProgramName translates a name that sirene gives, and leaves one that a user has chosen.
func ProgramName(l translations.Language, name string) string {
	if id := "page.program." + name; l.Has(id) {
		return l.Text(id)
	}
	return plain.Text(name)
}

// When leaves today's date out.
func When(l translations.Language, t time.Time) string {
	if t = t.Local(); t.Format(time.DateOnly) == time.Now().Format(time.DateOnly) {
		return t.Format(time.TimeOnly)
	}
	return t.Format(l.Text("page.format.time"))
}

// Span is a duration as roughly as a person would say it.
func Span(l translations.Language, d time.Duration) string {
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
