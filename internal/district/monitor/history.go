package monitor

import (
	"context"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/drill"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/store"
)

// History returns events, the newest first.
func (m *Monitor) History(ctx context.Context, q store.Query) ([]state.Event, error) {
	events, err := m.store.History(ctx, q)
	return labelled(events, m.Snapshot().sheet.labels), err
}

// Callouts returns those that the radio has overheard, the newest first.
func (m *Monitor) Callouts(ctx context.Context, limit int) ([]state.Event, error) {
	return m.store.Callouts(ctx, limit)
}

func labelled(events []state.Event, labels map[state.Key]string) []state.Event {
	for i := range events {
		events[i].Label = labels[events[i].Site]
	}
	return events
}

// WarningDay says what is known of the sirens that have an address, from a time on. A span of 0 is the usual one.
func (m *Monitor) WarningDay(ctx context.Context, address string, at time.Time, span time.Duration) (*drill.Result, error) {
	s := m.Snapshot()
	question, err := drill.Ask(s.District, address, at, span)
	if err != nil {
		return nil, err
	}
	evidence := drill.Evidence{Now: m.Now(), Sites: s.InOrder, Strangers: s.Strangers, Monitor: s.identities()}
	if evidence.Events, err = m.store.Alarms(ctx, question.From, question.To); err != nil {
		return nil, err
	}
	if evidence.Earlier, err = m.store.Alarms(ctx, question.From.Add(-drill.UsualSpan), question.From); err != nil {
		return nil, err
	}
	if evidence.Gaps, err = m.store.Gaps(ctx, question.From, question.To); err != nil {
		return nil, err
	}
	if evidence.Since, err = m.store.Oldest(ctx); err != nil {
		return nil, err
	}
	if s.Health.Began.After(evidence.Since) {
		evidence.Since = s.Health.Began
	}
	if gap := s.Health.Gap; !gap.From.IsZero() && gap.From.Before(question.To) {
		evidence.Gaps = append(evidence.Gaps, gap)
	}
	for _, problem := range s.Health.Problems { // what waits for the disk is not in the history
		if problem.Kind == state.StorageFailed && problem.Since.Add(-stalledAfter).Before(question.To) {
			evidence.Gaps = append(evidence.Gaps, state.Gap{From: problem.Since.Add(-stalledAfter), Cause: problem.Kind})
		}
	}
	result := question.Judge(evidence)
	if began := s.Health.Began; !began.IsZero() { // the sheet that it began with is no change
		result.SheetChanged, err = m.store.SheetChanged(ctx, slices.MaxFunc([]time.Time{began, question.From}, time.Time.Compare))
	}
	return result, err
}
