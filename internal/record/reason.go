package record

import (
	"cmp"
	"strings"
)

// Reason is a stable key for a record's cause, whose English wording may change.
type Reason string

// Phrase is one wording, in which {name} stands for a value, and {_} for one that does not matter.
type Phrase struct {
	Key     Reason
	Wording string
}

// Phrases is a list of wordings, the more specific first.
type Phrases []Phrase

// Match returns the key of the first wording that fits a text, and the values in it. The key is empty if none fits.
func (list Phrases) Match(text string) (Reason, map[string]string) {
	for _, p := range list {
		if values, ok := p.match(text); ok {
			return p.Key, values
		}
	}
	return "", nil
}

// match gives each value as little of the text as it can.
func (p Phrase) match(text string) (values map[string]string, ok bool) {
	literal, wording, more := strings.Cut(p.Wording, "{")
	if text, ok = strings.CutPrefix(text, literal); !ok || !more {
		return nil, ok && text == ""
	}
	for more {
		var name, value string
		name, wording, _ = strings.Cut(wording, "}")
		if literal, wording, more = strings.Cut(wording, "{"); more {
			value, text, ok = strings.Cut(text, literal)
		} else {
			value, ok = strings.CutSuffix(text, literal)
		}
		if !ok {
			return nil, false
		}
		if values == nil {
			values = map[string]string{}
		}
		values[name] = value
	}
	return values, true
}

// OtherReason is the key of a cause in the words of the operating system, or of another program.
const OtherReason Reason = "other"

// Why returns the key of the record's cause, also for a record from before there were keys. It is empty if there is no cause.
func (r Record) Why() Reason {
	if r.Reason != "" || r.Cause == "" {
		return r.Reason
	}
	key, _ := Causes.Match(r.Cause)
	return cmp.Or(key, OtherReason)
}
