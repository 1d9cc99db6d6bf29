package page

import (
	"strings"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

type tone = web.Tone

const (
	good     = web.Good
	warning  = web.Warning
	bad      = web.Bad
	neutral  = web.Neutral
	loud     = web.Loud
	unmarked = web.Unmarked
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

// decimal gives a measurement the language's decimal mark.
func decimal(l translations.Language, text string) string {
	if l == translations.German {
		return strings.ReplaceAll(text, ".", ",")
	}
	return text
}
