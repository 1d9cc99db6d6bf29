package translations

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/textfile"
)

// Event names what a record is about.
func (l Language) Event(e record.Event) string { return l.textOr("event."+string(e), string(e)) }

// Code is a status code with its meaning, such as "57344 (ausgelöst)".
func (l Language) Code(c feedback.Code) string {
	if meaning := l.textOr(fmt.Sprint("code.", int(c)), ""); meaning != "" {
		return fmt.Sprintf("%d (%s)", int(c), meaning)
	}
	return fmt.Sprint(int(c))
}

// Cause says why a record was written. What the operating system or a newer cabinet has said stays in English.
func (l Language) Cause(r record.Record) string { return plain.Text(l.cause(r.Cause, r.Reason)) }

func (l Language) cause(cause string, stored record.Reason) string {
	key, values := record.Causes.Match(cause)
	if key == "" { // a newer cabinet may have other words for a reason that we know
		key = stored
	}
	return l.phrase("reason."+string(key), values, cause)
}

// Source says who has caused a record.
func (l Language) Source(source string) string { return plain.Text(l.source(source)) }

func (l Language) source(source string) string {
	key, values := record.Sources.Match(source)
	switch name, isInput := strings.CutPrefix(source, "input "); {
	case l == English:
		return source
	case key != "":
		return l.phrase("source."+string(key), values, source)
	case isInput:
		return l.Text("details.input", "name", name)
	}
	return l.textOr(faultID(source)+".title", source)
}

// Details says in one line all of a record but its time and its event.
func (l Language) Details(r record.Record) string {
	var parts []string
	if r.On != nil {
		parts = append(parts, l.Text("details."+record.OnOff(*r.On), "output", l.textOr("output."+r.Output, r.Output)))
	}
	if r.Code != 0 {
		parts = append(parts, l.Code(r.Code))
	}
	if r.To != 0 {
		parts = append(parts, l.Text("details.to", "to", r.To))
	}
	source := l.source(r.Source)
	switch {
	case r.Event == record.Fault || r.Event == record.FaultCleared:
		source = l.Fault(r.Source, "").Title
	case r.To != 0 && !strings.HasPrefix(r.Source, "callout"): // the code says what it is about
		source = ""
	}
	parts = slices.DeleteFunc(append(parts, r.Program, source), func(s string) bool { return s == "" })
	line := strings.Join(parts, ", ")
	if line != "" && r.Cause != "" {
		line += ": "
	}
	return plain.Text(line) + l.Cause(r)
}

// Fault is a standing fault, for someone who has to correct it.
type Fault struct{ Title, Cause, Advice string }

// Fault describes a fault by the name and the cause that a cabinet's status gives.
func (l Language) Fault(name, cause string) Fault {
	id := faultID(name)
	if input, isInput := strings.CutPrefix(name, "input "); isInput && !l.Has(id+".title") {
		id, name = "fault.input", input
	} else if !l.Has(id + ".title") {
		id = "fault.unknown"
	}
	return Fault{plain.Text(l.Text(id+".title", "name", name)), plain.Text(l.cause(cause, "")), l.Text(id + ".advice")}
}

func faultID(name string) string { return "fault." + strings.ReplaceAll(name, " ", "-") }

// failedFault is one item of a failed self-test's list, "name (cause)".
var failedFault = regexp.MustCompile(`(?:^|\), )([^(),]+) \(`)

// phrase puts a wording of the journal into the language, and the values in it too.
func (l Language) phrase(id string, values map[string]string, english string) string {
	if l == English {
		return english
	}
	data := map[string]any{}
	for name, value := range values {
		switch name {
		case "why":
			value = l.cause(value, "")
		case "who", "path":
			value = l.source(value)
		case "value":
			value = strings.Replace(value, ".", ",", 1)
		case "time", "limit":
			if d, err := time.ParseDuration(value); err == nil {
				value = germanDuration(d)
			}
		case "sent", "now", "mark":
			if t, err := time.Parse(time.RFC3339, value); err == nil {
				value = t.Format("02.01.2006 15:04:05 MST")
			}
		case "faults":
			var titles []string
			for _, item := range failedFault.FindAllStringSubmatch(value, -1) {
				titles = append(titles, l.Fault(item[1], "").Title)
			}
			value = strings.Join(titles, ", ")
		}
		data[name] = value
	}
	if text, ok := l.lookUp(id, data); ok && !strings.Contains(text, "<no value>") {
		return text
	}
	return english
}

func germanDuration(d time.Duration) string {
	text := strings.Replace(textfile.FormatDuration(d.Abs().Round(100*time.Millisecond)), ".", ",", 1)
	if d < 0 {
		return "−" + text
	}
	return text
}

func (l Language) textOr(id, otherwise string) string {
	if text, ok := l.lookUp(id, nil); ok {
		return text
	}
	return otherwise
}
