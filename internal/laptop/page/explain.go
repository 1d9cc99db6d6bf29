package page

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

// sentence answers "why did it not sound?".
type sentence struct {
	Text string
	Tone tone
}

// lastEvening is where last night begins: at 18:00 on the day before.
func lastEvening(now time.Time) time.Time {
	year, month, day := now.Local().Date()
	return time.Date(year, month, day-1, 18, 0, 0, 0, time.Local)
}

// isRepeat knows the second copy of an alarm, whose refusal explains nothing.
func isRepeat(r record.Record) bool { return r.Why() == "repeat" || r.Why() == "lockout-waiting" }

// deafening lists the faults under which an alarm can pass unheard.
var deafening = []string{
	"reception", "radio", "pocsag coverage", string(station.PartSource), string(station.PartReceiver), string(station.PartRadioPort), string(station.PartConfig),
}

// explain finds the likeliest reason for a silent siren since some time. An alarm that failed weighs more than one
// that sounded, and that more than one for another siren. With no alarm at all, it looks for what could have hidden one.
func explain(l translations.Language, records []record.Record, since time.Time, standing map[string]string) sentence {
	latest := func(matches func(record.Record) bool) (record.Record, bool) {
		for _, r := range slices.Backward(records) {
			if !r.Time.Before(since) && matches(r) {
				return r, true
			}
		}
		return record.Record{}, false
	}
	alarm := func(events ...record.Event) func(record.Record) bool {
		return func(r record.Record) bool {
			byOrder := pathOf(r) != "" || strings.HasPrefix(r.Source, "input ")
			return slices.Contains(events, r.Event) && byOrder && !isRepeat(r) && r.Why() != "lockout"
		}
	}
	say := func(id string, t tone, r record.Record) sentence {
		program := l.Text("page.why.call")
		if r.Program != "" {
			program = web.ProgramName(l, r.Program)
		}
		return sentence{l.Text("page.why."+id, "at", moment(l, r.Time), "since", moment(l, since), "program", program,
			"source", l.Source(r.Source), "cause", l.Cause(r), "fault", l.Fault(r.Source, "").Title), t}
	}
	// A technician's dry run this morning must not hide what went wrong in the night.
	failed := alarm(record.NotFired, record.CutShort, record.Refused)
	deliberate := func(r record.Record) bool { return r.Why() == "dry-run" || r.Why() == "stopped" }
	if r, found := latest(func(r record.Record) bool { return failed(r) && !deliberate(r) }); found {
		return say(string(r.Event), bad, r)
	}
	deaf, wasDeaf := latest(func(r record.Record) bool { return r.Event == record.Fault && slices.Contains(deafening, r.Source) })
	if r, found := latest(alarm(record.Fired, record.NotFired)); found && (!wasDeaf || r.Time.After(deaf.Time)) {
		return say(string(r.Event), map[bool]tone{true: good, false: warning}[r.Event == record.Fired], r)
	}
	if r, found := latest(alarm(record.Ignored)); found && !wasDeaf {
		return say("ignored", warning, r)
	}
	if wasDeaf {
		return say("deaf", bad, deaf)
	}
	for _, name := range slices.Sorted(maps.Keys(standing)) {
		if slices.Contains(deafening, name) {
			return say("still_deaf", bad, record.Record{Source: name})
		}
	}
	if r, found := latest(func(r record.Record) bool { return r.Event == record.Start }); found {
		return say("started", neutral, r)
	}
	return say("nothing", neutral, record.Record{})
}

// moment is a time as it stands in a sentence.
func moment(l translations.Language, t time.Time) string {
	t = t.Local()
	id := map[string]string{time.Now().Format(time.DateOnly): "today", time.Now().AddDate(0, 0, -1).Format(time.DateOnly): "yesterday"}[t.Format(time.DateOnly)]
	if id == "" {
		id = "on_day"
	}
	return l.Text("page.format."+id, "time", t.Format("15:04"), "day", t.Format(l.Text("page.format.day")))
}
