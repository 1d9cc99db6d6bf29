package page

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
)

const (
	shownRecords    = 200
	searchedRecords = 2000 // for a word, which the cabinet could find only in English
)

// journalFilter is the journal's filter as typed. Days are written 2006-01-02, and both count.
type journalFilter struct{ Kind, From, To, Text string }

func (r *request) journalFilter() journalFilter {
	q := r.URL.Query()
	return journalFilter{q.Get("kind"), q.Get("from"), q.Get("to"), strings.TrimSpace(q.Get("text"))}
}

var journalKinds = map[string][]string{
	"alarms": {
		string(record.Call), string(record.Delayed), string(record.Stored), string(record.Merged), string(record.Fired),
		string(record.NotFired), string(record.CutShort), string(record.Refusals),
	},
	"faults": {string(record.Fault), string(record.FaultCleared), string(record.Start), string(record.Stop)},
	"codes":  {string(record.Code), string(record.Sent), string(record.SendFailed), string(record.Dropped)},
	"service": {
		string(record.Login), string(record.Service), string(record.Config), string(record.Clock),
		string(record.SelfTest), string(record.SwitchedOff), string(record.SwitchedOn),
	},
}

func (f journalFilter) forCabinet() record.Filter {
	filter := record.Filter{Events: journalKinds[f.Kind]}
	if from, err := time.ParseInLocation(time.DateOnly, f.From, time.Local); err == nil {
		filter.Since = from
	}
	if to, err := time.ParseInLocation(time.DateOnly, f.To, time.Local); err == nil {
		filter.Until = to.AddDate(0, 0, 1)
	}
	return filter
}

// holdsText looks in the record as it is shown, and as the cabinet wrote it.
func (r *request) holdsText(rec record.Record, text string) bool {
	return text == "" || strings.Contains(strings.ToLower(r.language.Event(rec.Event)+" "+r.language.Details(rec)+" "+rec.String()), strings.ToLower(text))
}

// fetchedJournal is the journal screen's records. New ones are added as they happen, so that it stays live without the cable.
type fetchedJournal struct {
	filter  journalFilter
	valid   bool
	page    record.Page
	partial bool // the cabinet may have older ones
}

func (j *fetchedJournal) extend(news []record.Record) {
	filter := j.filter.forCabinet()
	for _, r := range news {
		if r.Seq = max(r.Seq, 1); j.valid && filter.Matches(r) { // a record is numbered only once it is on the disk
			j.page.Records = append(j.page.Records[max(len(j.page.Records)-searchedRecords, 0):], r)
		}
	}
}

// fetchJournal asks for one page at a time, so that a stop gets through in between.
func (p *Page) fetchJournal(r *request, filter record.Filter) (all record.Page, err error) {
	for {
		answer, err := p.link.Do(r.Context(), service.Request{Command: "log", Filter: &filter})
		if err != nil || answer.Page == nil {
			return all, err
		}
		all.Records, all.Damaged = append(all.Records, answer.Page.Records...), answer.Page.Damaged
		if answer.Page.More == 0 || len(answer.Page.Records) == 0 {
			return all, nil
		}
		filter.Last, filter.After = 0, all.Records[len(all.Records)-1].Seq
	}
}

type journalScreen struct {
	journalFilter
	Failure *notice
	Records []record.Record // newest first
	Partial bool
	Damaged int
}

func (p *Page) showJournal(r *request) {
	s := journalScreen{journalFilter: r.journalFilter()}
	p.mu.Lock()
	fetched := p.fetched
	p.mu.Unlock()
	if !r.live || !fetched.valid {
		filter := s.forCabinet()
		if filter.Last = shownRecords; s.Text != "" {
			filter.Last = searchedRecords
		}
		page, err := p.fetchJournal(r, filter)
		fetched, s.Failure = fetchedJournal{s.journalFilter, err == nil, page, len(page.Records) >= filter.Last}, r.ifFailed(err)
		p.mu.Lock()
		p.fetched = fetched
		p.mu.Unlock()
	} else if fetched.filter != s.journalFilter { // another tab's, so this one stays as it is
		p.render(r, "journal", nil)
		return
	}
	s.Partial, s.Damaged = fetched.partial, fetched.page.Damaged
	for _, rec := range slices.Backward(fetched.page.Records) {
		if len(s.Records) == shownRecords {
			s.Partial = true
			break
		}
		if r.holdsText(rec, s.Text) {
			s.Records = append(s.Records, rec)
		}
	}
	p.render(r, "journal", s)
}

func (p *Page) exportJournal(r *request) {
	filter, format, ending, kind := r.journalFilter(), "csv", ".csv", "text/csv; charset=utf-8"
	if r.URL.Query().Get("format") == "json" {
		format, ending, kind = "json", ".jsonl", "application/jsonl" // one object a line, which is no JSON document
	}
	page, err := p.fetchJournal(r, filter.forCabinet())
	var file bytes.Buffer
	if err == nil {
		err = p.options.Export(&file, format, slices.DeleteFunc(page.Records, func(rec record.Record) bool { return !r.holdsText(rec, filter.Text) }))
	}
	if err != nil {
		p.finish(r, "/journal", r.failure(err))
		return
	}
	r.attach("journal-"+time.Now().Format(time.DateOnly)+ending, kind)
	_, _ = file.WriteTo(r.w) // a browser that has left needs no answer
}
