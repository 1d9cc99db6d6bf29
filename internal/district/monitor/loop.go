package monitor

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/listener"
	"github.com/sirene/sirene/internal/district/monitor/settings"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/tetra"
)

const (
	newsQueue = 32 << 10 // five minutes of a busy port, which is what systemd allows a start
	// The network sends each group callout three times.
	calloutRepeats = 5 * time.Minute
	maxOverheard   = 256
)

// loop is what only the loop's goroutine touches.
type loop struct {
	state     *state.State
	sheet     *sheetIndex
	settings  *settings.Settings
	signal    int
	disk      disk
	overheard []overheard
	stopRadio func() // nil until it listens

	keeper
}

type overheard struct {
	listener.Callout
	at time.Duration
}

func (m *Monitor) turn(ctx context.Context) error {
	second := time.NewTicker(time.Second)
	defer second.Stop()
	for ; ctx.Err() == nil; m.keep() {
		select {
		case news := <-m.news:
			m.hear(news)
			m.drainNews()
		case call := <-m.calls:
			call()
		case err := <-m.saved:
			m.stored(err)
		case <-m.pace.C:
		case <-second.C:
			m.state.Supervise(m.now())
			m.state.SetProblem(m.now(), state.NotifyFailing, m.notifier.Failure())
		case <-ctx.Done():
		}
	}
	m.stopRadio()
	m.drainNews()
	if m.settle(); m.failure != nil {
		return errors.New("the last codes could not be stored: " + m.failure.Error())
	}
	return nil
}

// listen starts the radio, or starts it anew with other commands.
func (m *Monitor) listen() {
	if m.stopRadio != nil {
		m.stopRadio()
	}
	l := &listener.Listener{Name: m.options.Radio, Open: m.options.Open, Startup: m.settings.Startup, News: m.news}
	stop := failsafe.Start(l.Run)
	m.stopRadio = sync.OnceFunc(func() { failsafe.Within(2*time.Second, stop) }) // a driver may hang in opening its port
}

func (m *Monitor) drainNews() {
	for range len(m.news) {
		m.hear(<-m.news)
	}
}

func (m *Monitor) hear(news listener.News) {
	switch n := news.(type) {
	case listener.Code:
		m.hearCode(n)
	case listener.Callout:
		m.hearCallout(n)
	case listener.Standing:
		if n.Problem != "" && n.Problem != state.RadioStarting {
			m.options.Log.Warn().Str("problem", string(n.Problem)).Msg(n.Detail)
		}
		m.state.SetRadio(m.now(), n.Problem, n.Detail, n.Unnoticed)
		m.signal, m.stale = n.Signal, true
	case listener.Opened:
		m.count(&m.counters.RadioOpens)
	case listener.Noise:
		if n.Cause == "" {
			m.count(&m.counters.Ignored)
			return
		}
		m.state.Garbled()
		m.count(&m.counters.Garbled)
		m.options.Log.Warn().Str("event", "garbled").Msg(n.Cause)
	}
}

func (m *Monitor) hearCode(c listener.Code) {
	outcome := state.Ignored
	if ours := m.sheet.network; c.Network == "" || ours == "" || c.Network == ours {
		outcome = m.state.Receive(m.now(), c.Report)
	}
	m.countersMu.Lock()
	defer m.countersMu.Unlock()
	switch outcome {
	case state.Ignored:
		m.counters.Ignored++
		return
	case state.Repeated:
		m.counters.Repeats++
	case state.Displaced:
		m.counters.StrangersDropped++
	}
	m.counters.Codes[c.Code]++
}

// hearCallout keeps the addresses that are the district's sirens', and never the text.
func (m *Monitor) hearCallout(c listener.Callout) {
	now := m.now()
	c.Addresses = slices.DeleteFunc(c.Addresses, func(a tetra.Address) bool { return !m.sheet.addresses[a] })
	repeat := slices.ContainsFunc(m.overheard, func(o overheard) bool {
		return now.Monotonic-o.at < calloutRepeats && o.From == c.From && o.Number == c.Number && slices.Equal(o.Addresses, c.Addresses)
	})
	if repeat || len(c.Addresses) == 0 {
		m.count(&m.counters.Ignored)
		return
	}
	m.count(&m.counters.Callouts)
	m.overheard = append(m.overheard[max(len(m.overheard)+1-maxOverheard, 0):], overheard{c, now.Monotonic})
	m.state.Note(now, state.Event{Kind: state.EventCallout, ISSI: c.From, Detail: state.Detail{Callout: &c.Number, Addresses: c.Addresses}})
}

func (m *Monitor) takeUp(in intake) {
	now := m.now()
	if d := in.district; d != nil {
		m.state.TakeSheet(now, d.Sites)
		m.sheet = newSheetIndex(d, m.state)
		if in.changed {
			m.state.Note(now, state.Event{Kind: state.EventSheet, Detail: state.Detail{Text: strconv.Itoa(len(d.Sites))}})
		}
	}
	if s := in.settings; s != nil {
		otherCommands := !slices.Equal(s.Startup, m.settings.Startup)
		m.settings, m.state.MaxSilence, m.stale = s, s.MaxSilence, true
		if otherCommands {
			m.listen()
		}
	}
	for _, kind := range state.ProblemKinds {
		if cause, judged := in.problems[kind]; judged {
			m.state.SetProblem(now, kind, cause)
		}
	}
}
