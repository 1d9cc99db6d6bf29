package board

import (
	"cmp"
	"fmt"

	"github.com/sirene/sirene/internal/district/monitor/notify"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/version"
	"github.com/sirene/sirene/internal/web"
)

// ownScreen is about the monitor itself.
type ownScreen struct {
	Problems   []problemRow
	Facts      []fact
	Recipients []line
	Trials     []line // of the test that has just been made
	History    history
}

type problemRow struct {
	line
	Detail string
}

func (b *Board) showMonitor(r *request) { b.renderMonitor(r, nil, nil) }

func (b *Board) renderMonitor(r *request, trials []line, failure error) {
	s := ownScreen{Facts: r.ownFacts(), Trials: trials}
	for _, p := range r.snapshot.Health.Problems {
		s.Problems = append(s.Problems, problemRow{r.problem(p), plain.Text(p.Detail)})
	}
	for _, recipient := range b.monitor.Recipients() {
		s.Recipients = append(s.Recipients, r.recipient(recipient))
	}
	b.showWithHistory(r, state.Own, screen{Name: "monitor", Title: r.text("monitor.title"), Failure: failure}, func(h history) any {
		s.History = h
		return s
	})
}

func (r *request) ownFacts() (facts []fact) {
	add := func(label, value string) { facts = append(facts, fact{r.text("monitor." + label), value}) }
	megabytes := func(bytes uint64) string { return number(r.language, int((bytes+999_999)/1_000_000)) + " MB" }
	h := r.snapshot.Health
	if radio := plain.Text(h.Radio); h.Signal != 0 {
		add("radio", fmt.Sprintf("%s, %d dBm", radio, h.Signal))
	} else {
		add("radio", radio)
	}
	add("last_heard", r.ago(h.LastHeard))
	if !h.LastGap.From.IsZero() {
		add("last_gap", r.gap(h.LastGap))
	}
	add("storage", r.text("monitor.sizes", "used", megabytes(h.DatabaseSize), "free", megabytes(h.DiskFree)))
	add("retention", web.Span(r.language, h.Retention))
	add("started", r.exactly(h.Started))
	add("version", version.String())
	return facts
}

func (r *request) gap(g state.Gap) string {
	to := r.text("format.now")
	if !g.To.IsZero() {
		to = r.exactly(g.To)
	}
	return r.text("format.gap", "from", r.exactly(g.From), "to", to, "cause", words.Problem(r.language, g.Cause))
}

func (r *request) recipient(s notify.Status) line {
	l := line{Tone: web.Good, Text: plain.Text(s.Name), Advice: r.text("monitor.last_sent", "ago", r.ago(s.LastSent))}
	switch {
	case s.Error != "":
		l.Tone, l.Advice = web.Bad, r.text("monitor.failing", "Count", s.Waiting, "error", plain.Text(s.Error))
	case s.LastSent.IsZero():
		l.Tone, l.Advice = unknown, r.text("monitor.untried")
	}
	return l
}

// tryNotifications is the test button. One test runs at a time, so that a double click sends no second message.
func (b *Board) tryNotifications(r *request) ([]notify.Trial, error) {
	if !r.caller.Operator {
		return nil, errViewer
	}
	if !b.testing.TryLock() {
		return nil, errTesting
	}
	defer b.testing.Unlock()
	return b.monitor.TestNotification(r.Context(), cmp.Or(r.caller.Name, r.text("monitor.at_the_computer"))), nil
}

func (b *Board) testNotifications(r *request) {
	trials, err := b.tryNotifications(r)
	var results []line
	for _, trial := range trials {
		result := line{Tone: web.Good, Text: plain.Text(trial.Recipient), Advice: r.text("monitor.test_sent")}
		if trial.Err != nil {
			result.Tone, result.Advice = web.Bad, r.text("monitor.test_failed", "error", plain.Text(trial.Err.Error()))
		}
		results = append(results, result)
	}
	r.snapshot = b.monitor.Snapshot()
	b.renderMonitor(r, results, err)
}
