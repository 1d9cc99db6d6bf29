package store

import (
	"cmp"
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
)

const (
	eventColumns = "id, at, listened, site, issi, kind, code, topic, detail"

	usualLimit = 100
	maxLimit   = 10_000
	maxReplies = 500_000
	// Codes wait while old events are deleted, so that is done in small steps.
	purgeStep = 1000
)

// Query picks events. Its zero value is the newest hundred of all.
type Query struct {
	Site     state.Key // 0 for all
	From, To time.Time // To is not included
	Before   int64     // an event's ID, to turn the page
	Limit    int       // at most 10,000
}

// History returns events, the newest first: by their IDs, or for a time and no site, by the clock.
func (s *Store) History(ctx context.Context, q Query) ([]state.Event, error) {
	conditions, args := []string{"true"}, []any{}
	require := func(given bool, condition string, arg int64) {
		if given {
			conditions, args = append(conditions, condition), append(args, arg)
		}
	}
	require(q.Site != 0, "site = ?", int64(q.Site))
	require(!q.From.IsZero(), "at >= ?", q.From.UnixMilli())
	require(!q.To.IsZero(), "at < ?", q.To.UnixMilli())
	index, order := "", "id DESC"
	switch {
	case q.Site != 0:
		index = "INDEXED BY events_by_site "
	case len(args) > 0: // in the order of the IDs, a year's events would have to be sorted or passed over
		index, order = "INDEXED BY events_by_time ", "at DESC, id DESC"
		last, err := s.events(ctx, `WHERE id = ?`, q.Before)
		if err != nil {
			return nil, err
		}
		if len(last) > 0 {
			at := last[0].At.UnixMilli()
			if q.To.IsZero() || at < q.To.UnixMilli() { // SQLite would seek by the first of two upper bounds
				conditions, args = append([]string{"at <= ? AND (at < ? OR id < ?)"}, conditions...), append([]any{at, at, q.Before}, args...)
			}
			q.Before = 0
		}
	}
	require(q.Before != 0, "id < ?", q.Before)
	limit := min(cmp.Or(max(q.Limit, 0), usualLimit), maxLimit)
	return s.events(ctx, index+"WHERE "+strings.Join(conditions, " AND ")+" ORDER BY "+order+" LIMIT ?", append(args, limit)...)
}

// Callouts returns the overheard callouts, the newest first.
func (s *Store) Callouts(ctx context.Context, limit int) ([]state.Event, error) {
	return s.events(ctx, `INDEXED BY callouts WHERE kind = 'callout' ORDER BY id DESC LIMIT ?`, min(max(limit, 0), maxLimit))
}

// Alarms returns the replies and callouts of a time, the oldest first.
func (s *Store) Alarms(ctx context.Context, from, to time.Time) ([]state.Event, error) {
	return s.events(ctx, `INDEXED BY events_by_time WHERE at >= ? AND at < ? AND (kind = 'callout' OR kind = 'code' AND code BETWEEN ? AND ?) ORDER BY id LIMIT ?`,
		from.UnixMilli(), to.UnixMilli(), feedback.Fired, feedback.Refused, maxReplies)
}

// Gaps returns the gaps that reach into a time, the oldest first.
func (s *Store) Gaps(ctx context.Context, from, to time.Time) ([]state.Gap, error) {
	events, err := s.events(ctx, `INDEXED BY gaps WHERE kind = 'gap' AND at < ? AND unixepoch(detail ->> 'until', 'subsec') * 1000 > ? ORDER BY id LIMIT ?`,
		to.UnixMilli(), from.UnixMilli(), maxLimit)
	var gaps []state.Gap
	for _, e := range events {
		gaps = append(gaps, state.Gap{From: e.At, To: e.Until, Cause: e.Problem})
	}
	return gaps, err
}

// SheetChanged returns when the sheet was last changed, if that was after a time.
func (s *Store) SheetChanged(ctx context.Context, after time.Time) (time.Time, error) {
	events, err := s.events(ctx, `INDEXED BY events_by_site WHERE site = ? AND kind = 'sheet' ORDER BY id DESC LIMIT 1`, int64(state.Own))
	if len(events) == 0 || !events[0].At.After(after) {
		return time.Time{}, err
	}
	return events[0].At, err
}

// News returns the events after an ID that have a topic, the oldest first. Of too many, it keeps sabotage and the newest.
func (s *Store) News(ctx context.Context, after int64, limit int) ([]state.Event, error) {
	events, err := s.events(ctx, `INDEXED BY news WHERE topic != '' AND id > ? ORDER BY code = ? DESC, id DESC LIMIT ?`, after, feedback.Sabotage, limit)
	slices.SortFunc(events, func(a, b state.Event) int { return cmp.Compare(a.ID, b.ID) })
	return events, err
}

// Oldest returns the time from which the history is whole.
func (s *Store) Oldest(ctx context.Context) (time.Time, error) {
	events, err := s.events(ctx, `ORDER BY id LIMIT 1`)
	if len(events) == 0 {
		return time.Time{}, err
	}
	return events[0].At, err
}

func (s *Store) events(ctx context.Context, clauses string, args ...any) ([]state.Event, error) {
	var events []state.Event
	err := each(ctx, s.reader, func(row *sql.Rows) error {
		var e state.Event
		var at, listened int64
		var detail []byte
		err := row.Scan(&e.ID, &at, &listened, &e.Site, &e.ISSI, &e.Kind, &e.Code, &e.Topic, &detail)
		if err == nil && detail != nil {
			err = decode(detail, &e.Detail)
		}
		e.At, e.Listened = time.UnixMilli(at), time.Duration(listened)*time.Second
		events = append(events, e)
		return err
	}, `SELECT `+eventColumns+` FROM events `+clauses, args...)
	return events, err
}

// Purge deletes the events that are older than the retention time, both by the calendar and in time listened.
// So a clock that is wrong by years deletes nothing.
func (s *Store) Purge(ctx context.Context, now time.Time, listened, retention time.Duration) error {
	for {
		result, err := s.writer.ExecContext(ctx,
			`DELETE FROM events WHERE id IN (SELECT id FROM (SELECT id, at, listened FROM events ORDER BY id LIMIT ?) WHERE listened < ? AND at NOT BETWEEN ? AND ?)`,
			purgeStep, int64((listened-retention)/time.Second), now.Add(-retention).UnixMilli(), now.UnixMilli())
		if err != nil {
			return err
		}
		if deleted, err := result.RowsAffected(); err != nil || deleted == 0 {
			return err
		}
	}
}
