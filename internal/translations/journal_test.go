package translations

import (
	"fmt"
	"testing"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/station"
)

func TestRecordsInGerman(t *testing.T) {
	for want, r := range map[string]record.Record{
		"feuer, Alarm 7 von 1234567 an 1111111/18818: Sperrzeit: derselbe Alarm wurde vor 37s ausgelöst": {
			Event: record.Refused, Program: "feuer", Source: "callout 7 from 1234567 to 1111111/18818", Cause: "locked out: the same code started 37s ago",
		},
		"57351 (Sabotage), an 7654321: das Funkgerät ist beschäftigt (Fehler 42); es wird erneut versucht": {
			Event: record.SendFailed, Code: 57351, To: 7654321, Source: "door", Cause: "error 42 (busy); it will be tried again",
		},
		"57349 (Störung, nicht verfügbar), Zeitplan: nicht bestanden: Netzausfall, Eingang taster klemmt, Zu heiß": {
			Event: record.SelfTest, Code: 57349, Source: "schedule",
			Cause: "failed: input mains (the mains have failed), input taster (the contact is stuck closed), temperature (70.0 °C)",
		},
		"Zu heiß: 70,5 °C":                {Event: record.Fault, Source: "temperature", Cause: "70.5 °C"},
		"Protokoll: input/output error":   {Event: record.Fault, Source: "journal", Cause: "input/output error"},
		"die Warteschlange ist voll":      {Event: record.Refused, Reason: "queue-full", Cause: "in a newer cabinet's words"},
		"new words, with a value in them": {Event: record.Refused, Reason: "lockout", Cause: "new words, with a value in them"},
	} {
		if got := German.Details(r); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestEveryEventCodeAndPartHasItsWords(t *testing.T) {
	var ids []string
	for _, events := range record.Events {
		for _, e := range events {
			ids = append(ids, "event."+string(e))
		}
	}
	for code := 57344; code <= 57358; code++ {
		ids = append(ids, fmt.Sprint("code.", code))
	}
	for _, part := range station.Parts {
		ids = append(ids, faultID(string(part))+".advice")
	}
	for _, id := range ids {
		if !German.Has(id) {
			t.Errorf("%s is missing", id)
		}
	}
}
