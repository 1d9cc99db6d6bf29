package drill

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/tetra"
)

const (
	base = `region = "bayern"
board.driver = "gpio"
output.siren.line = 17
siren.start_delay = "20s"
tetra = { port = "/dev/ttyUSB0", senders = [4100200], mowas = true, report_to = [4100300], reply_to = [4100300] }
[pocsag]
file = "/dev/audio"
[[pocsag.ric]]
auth = "none"
`
	sheet = `Standort;ISSI;GSSI;Schleifen;Sub-Adressen;RIC
Schule;1;1111111;28 000;60000=selftest;123450
Mast;2;1111111;28 819;;
Turm;;1111111;28 820;;
`
	warning, allClear  = 28000, 38000
	controlRoom, moWaS = 4100200, 7413215
)

var eleven = time.Date(2026, 9, 10, 11, 0, 0, 0, time.UTC)

func district(t *testing.T) *plan.District {
	d, err := plan.Parse(config.File{Path: "s.csv", Data: []byte(sheet)}, config.File{Path: "b.toml", Data: []byte(base)}, nil)
	if err != nil || d.Findings.Count(plan.Error) > 0 {
		t.Fatal(err, d)
	}
	return d
}

func status(code feedback.Code) state.Event {
	return state.Event{Site: 1, Kind: state.EventCode, Code: code}
}

func receipt(number uint8, code feedback.Code) state.Event {
	e := status(code)
	e.Callout = &number
	return e
}

func callout(from tetra.ISSI, number uint8, sub tetra.SubAddress) state.Event {
	return state.Event{Site: state.Own, ISSI: from, Kind: state.EventCallout, Detail: state.Detail{Callout: &number, Addresses: []tetra.Address{{Group: 1111111, Sub: sub}}}}
}

func evidence(d *plan.District, events ...state.Event) Evidence {
	e := Evidence{Now: eleven.Add(time.Hour), Monitor: []tetra.ISSI{4100300}, Events: events}
	for i, site := range d.Sites {
		e.Sites = append(e.Sites, &state.Site{Key: state.Key(i + 1), Plan: site, ISSI: site.ISSI})
	}
	for i := range events {
		events[i].ID, events[i].At = int64(i+1), eleven.Add(time.Duration(i)*time.Second)
	}
	return e
}

func judge(t *testing.T, d *plan.District, address string, span time.Duration, e Evidence) (string, *Result) {
	t.Helper()
	q, err := Ask(d, address, eleven, span)
	if err != nil {
		t.Fatal(err)
	}
	r := q.Judge(e)
	return strings.TrimSpace(fmt.Sprint(r.Rows[0].Verdict, " ", r.Rows[0].Reason)), r
}

func TestWhatASirensRepliesProve(t *testing.T) {
	d := district(t)
	ours, other := callout(controlRoom, 1, warning), callout(controlRoom, 2, allClear)
	for i, c := range []struct {
		want   string
		events []state.Event
	}{
		{"silent", nil},
		{"sounded", []state.Event{status(57344)}},
		{"failed", []state.Event{status(57345)}},
		{"stored", []state.Event{status(57346)}},
		{"refused", []state.Event{status(57347)}},
		{"sounded", []state.Event{status(57346), status(57344)}},
		{"sounded", []state.Event{status(57344), status(57347)}},
		{"failed", []state.Event{status(57344), status(57345)}},
		{"silent", []state.Event{status(57344), ours}},
		{"silent", []state.Event{ours, receipt(9, 57344)}},
		{"silent", []state.Event{ours, other, receipt(2, 57344)}},
		{"sounded", []state.Event{ours, other, receipt(2, 57345), receipt(1, 57344)}},
		{"sounded", []state.Event{ours, status(57344), other, status(57345)}},
		{"sounded", []state.Event{ours, other, status(57344), status(57344)}},
		{"sounded", []state.Event{other, status(57344), ours, status(57344)}},
		{"sounded", []state.Event{other, status(57345), ours, status(57344)}},
		{"unknown ambiguous", []state.Event{ours, other, status(57344)}},
		{"unknown ambiguous", []state.Event{other, ours, status(57344)}},
		{"sounded", []state.Event{ours, callout(controlRoom, 2, 60000), callout(controlRoom, 3, 28819), status(57344)}},
		{"sounded", []state.Event{callout(moWaS, 1, warning), status(57344)}},
		{"silent other_maker", []state.Event{callout(moWaS, 1, warning)}},
	} {
		if got, _ := judge(t, d, "28000", 0, evidence(d, c.events...)); got != c.want {
			t.Errorf("case %d: %s, want %s", i, got, c.want)
		}
	}
}

func TestAReplyMayBeToACalloutFromJustBefore(t *testing.T) {
	d := district(t)
	ours, other := callout(controlRoom, 1, warning), callout(controlRoom, 2, allClear)
	for i, c := range []struct {
		want            string
		earlier, during []state.Event
	}{
		{"unknown ambiguous", []state.Event{other}, []state.Event{ours, status(57344)}},
		{"unknown ambiguous", []state.Event{status(57344), other, status(57346)}, []state.Event{ours, status(57344)}},
		{"sounded", []state.Event{other}, []state.Event{ours, status(57344), status(57346), status(57344)}},
		{"sounded", []state.Event{other, status(57344)}, []state.Event{ours, status(57344)}},
		{"sounded", []state.Event{ours}, []state.Event{status(57344)}}, // the time was typed a little late
	} {
		e := evidence(d, slices.Concat(c.earlier, c.during)...)
		e.Earlier, e.Events = e.Events[:len(c.earlier)], e.Events[len(c.earlier):]
		if got, _ := judge(t, d, "28000", 0, e); got != c.want {
			t.Errorf("case %d: %s, want %s", i, got, c.want)
		}
	}
}

func TestSilenceIsHeldAgainstASirenOnlyIfItsReplyWouldHaveBeenHeard(t *testing.T) {
	d := district(t)
	for want, change := range map[string]func(*Evidence){
		"unknown not_addressed": func(e *Evidence) { e.Monitor[0]++ },
		"unknown mowas":         func(e *Evidence) { *e = evidence(d, callout(moWaS, 1, warning)); e.Monitor[0]++ },
		"unknown deaf":          func(e *Evidence) { e.Gaps = []state.Gap{{From: eleven.Add(time.Minute)}} },
		"unknown no_history":    func(e *Evidence) { e.Sites[0].Added = eleven.Add(time.Minute) },
		"unknown waiting":       func(e *Evidence) { e.Now = eleven.Add(59 * time.Second) },
		"silent":                func(e *Evidence) { e.Now = eleven.Add(60 * time.Second) },
	} {
		e := evidence(d)
		change(&e)
		if got, _ := judge(t, d, "28000", 0, e); got != want {
			t.Errorf("%s, want %s", got, want)
		}
	}
	for address, want := range map[string]string{"RIC 123450": "unknown pager", "28 820": "unknown no_radio", "28819": "unknown too_short"} {
		if got, _ := judge(t, d, address, 29*time.Second, evidence(d, status(57344))); got != want {
			t.Errorf("%s: %s, want %s", address, got, want)
		}
	}
}

func TestASirenThatSoundsWithoutTheAddressIsListedApart(t *testing.T) {
	d := district(t)
	_, r := judge(t, d, "28819", 0, evidence(d, callout(controlRoom, 1, 28819), status(57344)))
	if len(r.Rows) != 1 || r.Rows[0].Program != "warnung" || r.Counts[Silent] != 1 || len(r.Callouts) != 1 || len(r.Others) != 1 || r.Others[0].Verdict != Sounded {
		t.Errorf("%+v", r)
	}
	for address, want := range map[string]error{"60000": ErrNobody, "12345": ErrNobody, "alle": ErrAddress} {
		if _, err := Ask(d, address, eleven, 0); !errors.Is(err, want) {
			t.Errorf("%s: %v", address, err)
		}
	}
}
