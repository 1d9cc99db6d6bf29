package board

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/translations"
)

// answer sends a value, or the error in its place.
func (r *request) answer(value any, err error) {
	status := http.StatusOK
	if err != nil {
		refused := refusalOf(err)
		status, value = refused.status, map[string]string{"error": refused.reason, "message": refused.Error()}
	}
	r.writeJSON(status, value)
}

func (r *request) writeJSON(status int, value any) {
	r.w.Header().Set("Content-Type", "application/json")
	r.w.WriteHeader(status)
	_ = json.NewEncoder(r.w).Encode(value) // a caller that has left needs no answer
}

func (b *Board) apiSites(r *request) { r.answer(each(r.snapshot.InOrder, newSiteJSON), nil) }

func (b *Board) apiUnknown(r *request) { r.answer(each(r.snapshot.Strangers, newSiteJSON), nil) }

func (b *Board) apiSite(r *request) {
	if site := r.site(); site != nil {
		r.answer(newSiteJSON(site), nil)
	} else {
		r.answer(nil, errNoSite)
	}
}

func (b *Board) apiHealth(r *request) {
	h, status := r.snapshot.Health, http.StatusOK
	if !h.OK() {
		status = http.StatusServiceUnavailable
	}
	r.writeJSON(status, healthJSON{OK: h.OK(), Deaf: h.Deaf, LastHeard: instant(h.LastHeard), Problems: each(h.Problems, func(p state.Problem) problemJSON {
		return problemJSON{p.Kind, instant(p.Since), words.Problem(translations.English, p.Kind), p.Detail}
	})})
}

func (b *Board) apiEvents(r *request) {
	site := int64(state.Own)
	var siteErr error
	if r.query("site") != strconv.FormatInt(site, 10) {
		site, siteErr = r.count("site")
	}
	limit, limitErr := r.count("limit")
	query, err := r.eventQuery(state.Key(site))
	if err = errors.Join(siteErr, limitErr, err); err != nil {
		r.answer(nil, err)
		return
	}
	query.Limit = int(min(limit, eventsAtOnce))
	events, err := b.monitor.History(r.Context(), query)
	r.answer(each(events, newEventJSON), err)
}

func (b *Board) apiWarningDay(r *request) {
	q, err := r.question()
	if err != nil {
		r.answer(nil, err)
		return
	}
	result, err := b.monitor.WarningDay(r.Context(), q.address, q.at, q.span)
	if err != nil {
		r.answer(nil, err)
		return
	}
	r.answer(newWarningDayJSON(result), nil)
}

func (b *Board) apiAcknowledge(r *request) {
	const longestBody = 16 << 10
	var body struct {
		Event    int64
		By, Note string
	}
	site, err := r.site(), json.NewDecoder(io.LimitReader(r.Body, longestBody)).Decode(&body)
	switch {
	case !r.caller.Operator:
		err = errViewer
	case site == nil:
		err = errNoSite
	case err != nil || body.Event == 0:
		err = errUnreadable.about(`send JSON such as {"event": 17, "by": "Name"}`)
	default:
		err = b.monitor.Acknowledge(r.Context(), site.Key, body.Event, r.signer(body.By), body.Note)
	}
	if err != nil {
		r.answer(nil, err)
		return
	}
	r.snapshot = b.monitor.Snapshot()
	b.apiSite(r)
}

func (b *Board) apiTestNotifications(r *request) {
	trials, err := b.tryNotifications(r)
	r.answer(each(trials, newTrialJSON), err)
}

// each never gives nil, which JSON would write as null in place of an empty list.
func each[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func instant(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }
