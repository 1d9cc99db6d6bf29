package board

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/store"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/web"
)

const (
	mostExported = 100_000
	mostPrinted  = 10_000
	eventsAtOnce = 10_000 // the store's own limit
)

// history is one page of events.
type history struct {
	From, To      string // days, as the form has them
	WithSites     bool
	Failed        bool
	Live          bool // it is the newest page of all time
	Events        []eventRow
	Newest, Older string
	Exports       exports
}

type eventRow struct {
	Time, Site, Link string
	line
}

// parseTime reads what a form, a program or a person writes. Without a zone it is in the monitor's.
func parseTime(text string) (t time.Time, wholeDay bool, err error) {
	if text = strings.TrimSuffix(strings.Join(strings.Fields(strings.ReplaceAll(text, ",", " ")), " "), " Uhr"); text == "" {
		return t, false, nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateTime, "2006-01-02 15:04", "2.1.2006 15:04:05", "2.1.2006 15:04", "2.1.06 15:04", time.DateOnly, "2.1.2006"} {
		if t, err = time.ParseInLocation(layout, text, time.Local); err == nil {
			return t, !strings.Contains(layout, ":"), nil
		}
	}
	return t, false, errTime
}

// eventQuery reads the parameters from, to and before. A day as "to" is included.
func (r *request) eventQuery(site state.Key) (store.Query, error) {
	from, _, fromErr := parseTime(r.query("from"))
	to, wholeDay, toErr := parseTime(r.query("to"))
	if wholeDay {
		to = to.AddDate(0, 0, 1)
	}
	if cmp.Or(fromErr, toErr) != nil || !to.IsZero() && !to.After(from) {
		return store.Query{}, errTime
	}
	before, err := r.count("before")
	return store.Query{Site: site, From: from, To: to, Before: before}, err
}

// count is a parameter that is a number above 0, or 0 if it is absent.
func (r *request) count(name string) (int64, error) {
	n, err := strconv.ParseInt(r.query(name), 10, 64)
	if r.query(name) != "" && (err != nil || n <= 0) {
		return 0, errUnreadable.about(name)
	}
	return n, nil
}

func (b *Board) history(r *request, site state.Key) (history, error) {
	h := history{From: r.query("from"), To: r.query("to"), WithSites: site == 0, Exports: r.exports()}
	query, err := r.eventQuery(site)
	if h.Live = err == nil && query == (store.Query{Site: site}); err != nil || r.live && !h.Live {
		return h, err
	}
	query.Limit = rowsOnPage + 1
	events, err := b.monitor.History(r.Context(), query)
	if len(events) > rowsOnPage {
		events = events[:rowsOnPage]
		h.Older = r.with("before", strconv.FormatInt(events[rowsOnPage-1].ID, 10))
	}
	if query.Before != 0 {
		h.Newest = r.with("before", "")
	}
	for _, e := range events {
		row := eventRow{Time: r.exactly(e.At), Site: r.eventSite(e), line: line{Tone: eventTone(e), Text: plain.Text(words.Event(r.language, e))}}
		if r.snapshot.Site(e.Site) != nil {
			row.Link = sitePath(e.Site)
		}
		h.Events = append(h.Events, row)
	}
	return h, err
}

func (r *request) eventSite(e state.Event) string {
	if e.Site == state.Own {
		return r.text("monitor.title")
	}
	return r.siteName(&state.Site{Label: e.Label, ISSI: e.ISSI})
}

func eventTone(e state.Event) web.Tone {
	switch e.Kind {
	case state.EventCode, state.EventOpeningMissed, state.EventUnlisted:
		return codeTone(e.Code)
	case state.EventOverdue, state.EventGap, state.EventClock:
		return web.Warning
	case state.EventProblem:
		return web.Bad
	}
	return web.Neutral
}

func (b *Board) showHistory(r *request) {
	b.showWithHistory(r, 0, screen{Name: "history", Title: r.text("history.all")}, func(h history) any { return h })
}

// showWithHistory renders a screen that has a history on it, or exports that history.
func (b *Board) showWithHistory(r *request, site state.Key, s screen, data func(history) any) {
	if r.exporting() {
		b.export(r, func() (report, error) { return b.historyReport(r, site, s.Title) })
		return
	}
	h, err := b.history(r, site)
	h.Failed = err != nil
	s.Data, s.Failure = data(h), cmp.Or(s.Failure, err)
	b.render(r, s)
}

func (b *Board) historyReport(r *request, site state.Key, whose string) (report, error) {
	query, err := r.eventQuery(site)
	most := mostExported
	if r.query("format") == "print" {
		most = mostPrinted
	}
	var events []state.Event
	for query.Limit = eventsAtOnce; err == nil; query.Before = events[len(events)-1].ID {
		var more []state.Event
		more, err = b.monitor.History(r.Context(), query)
		if events = append(events, more...); len(events) > most {
			return report{}, errTooMany
		} else if len(more) < query.Limit {
			break
		}
	}
	rep := report{Title: r.text("history.title") + ": " + whose, Table: sheet.Table{
		Header: r.headings("time", "site", "issi", "code", "event"), Widths: []float64{20, 32, 10, 8, 80},
		Rows: cells(events, func(e state.Event) []any {
			return []any{e.At.Local(), r.eventSite(e), numberCell(e.ISSI), numberCell(e.Code), words.Event(r.language, e)}
		}),
	}}
	if !query.From.IsZero() {
		rep.Facts = append(rep.Facts, fact{r.text("history.from"), r.exactly(query.From)})
	}
	if !query.To.IsZero() {
		rep.Facts = append(rep.Facts, fact{r.text("history.to"), r.exactly(query.To.Add(-time.Second))})
	}
	return rep, err
}
