package page

import (
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/translations"
)

func TestWhyItDidNotSound(t *testing.T) {
	const callout = "callout 7 from 1234567 to 1111111/18818"
	since := time.Date(2026, 3, 1, 18, 0, 0, 0, time.Local)
	at := func(hours int, e record.Event, source, cause string) record.Record {
		return record.Record{Time: since.Add(time.Duration(hours) * time.Hour), Event: e, Source: source, Cause: cause, Program: "feuer"}
	}
	for want, records := range map[string][]record.Record{
		"No alarm for this siren has arrived": {at(-1, record.NotFired, callout, "switched off"), at(9, record.Fired, "service port", "")},
		"Fire alarm arrived on 2026-03-02 at 02:00, but did not sound: switched off.": {
			at(8, record.NotFired, callout, "switched off"), at(14, record.NotFired, callout, "dry run: the relay stays open"), at(15, record.Fired, callout, ""),
		},
		"No alarm has failed": {
			at(8, record.Fired, "POCSAG 123450 B", ""), at(8, record.Refused, "POCSAG 123450 B", "repeat (the network's repeat)"),
			at(8, record.Refused, callout, "locked out: the same code started 5s ago"), at(9, record.Ignored, callout, "it names no sub-address"),
		},
		"was refused on 2026-03-02 at 02:00: no key": {at(8, record.Refused, "POCSAG 123450 B", "no key (key index 1)")},
		"was ignored":                {at(8, record.Ignored, callout, "it names no sub-address")},
		"may have passed unheard":    {at(1, record.Fired, callout, ""), at(7, record.Fault, "radio", "unplugged"), at(9, record.FaultCleared, "radio", "")},
		"started only on 2026-03-02": {at(12, record.Start, "", "")},
	} {
		if got := explain(translations.English, records, since, nil).Text; !strings.Contains(got, want) {
			t.Errorf("want %q in %q", want, got)
		}
	}
	if got := explain(translations.German, nil, since, map[string]string{"radio": "x"}); got.Tone != bad || !strings.Contains(got.Text, "Funkgerät") {
		t.Errorf("%+v", got)
	}
}
