package notify

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
)

const (
	maxListed  = 500 // sites under one heading
	maxSubject = 160
)

// Message is what one recipient is sent at once.
type Message struct {
	Language      translations.Language
	Subject, Text string // plain text; the subject is one line
	Urgent        bool
	Events        []state.Event // the oldest first
	Dropped       int           // older ones that found no room
}

// section is events of one sort, with a line for each site.
type section struct {
	sort  sort
	lines []line
}

type sort struct {
	kind    state.EventKind
	code    feedback.Code
	problem state.ProblemKind
}

type line struct {
	first, last *state.Event
	count       int
}

// rank puts sabotage first, then the monitor's own trouble, then other bad news, and then the good.
func (s sort) rank() int {
	return slices.Index([]bool{
		s.code == feedback.Sabotage, s.kind == state.EventProblem, s.code == feedback.NotFired, state.IsFault(s.code),
		s.kind == state.EventOverdue, s.kind == state.EventGap, true,
	}, true)
}

func sections(events []state.Event) (all []section) {
	type place struct {
		sort sort
		site state.Key
	}
	lines := map[place]int{}
	for i := range events {
		e := &events[i]
		p := place{sort{e.Kind, e.Code, e.Problem}, e.Site}
		n := slices.IndexFunc(all, func(s section) bool { return s.sort == p.sort })
		if n < 0 {
			n, all = len(all), append(all, section{sort: p.sort})
		}
		if _, known := lines[p]; !known {
			lines[p], all[n].lines = len(all[n].lines), append(all[n].lines, line{first: e})
		}
		l := &all[n].lines[lines[p]]
		l.last, l.count = e, l.count+1
	}
	slices.SortStableFunc(all, func(a, b section) int { return cmp.Compare(a.sort.rank(), b.sort.rank()) })
	return all
}

func (r Recipient) compose(events []state.Event, dropped int) Message {
	l, all := r.Language, sections(events)
	m := Message{Language: l, Urgent: all[0].sort.code == feedback.Sabotage, Events: events, Dropped: dropped}
	subject := all[0].summary(l)
	if len(all) > 1 {
		subject = l.Text("monitor.mail.more", "text", subject)
	}
	m.Subject = plain.Clip(l.Text("monitor.mail.subject", "text", subject), maxSubject)

	var paragraphs []string
	for _, s := range all {
		paragraphs = append(paragraphs, s.text(l))
	}
	if dropped > 0 {
		paragraphs = append(paragraphs, l.Text("monitor.mail.dropped", "count", dropped))
	}
	if r.Link != "" {
		paragraphs = append(paragraphs, l.Text("monitor.mail.link", "url", r.Link))
	}
	m.Text = strings.Join(paragraphs, "\n\n") + "\n"
	return m
}

// heading is what the section's events have in common.
func (s section) heading(l translations.Language) string {
	switch e := *s.lines[0].last; e.Kind {
	case state.EventAcknowledged:
		return l.Text("monitor.mail.acknowledged")
	case state.EventGap:
		return l.Text("monitor.mail.gap")
	default:
		return words.Event(l, state.Event{Kind: e.Kind, Code: e.Code, Detail: state.Detail{Problem: e.Problem}})
	}
}

func (s section) summary(l translations.Language) string {
	switch e := *s.lines[0].last; {
	case len(s.lines) > 1:
		return l.Text("monitor.mail.several", "first", s.heading(l), "sites", len(s.lines))
	case e.Site != state.Own:
		return s.heading(l) + " – " + words.Subject(l, e)
	}
	return s.heading(l)
}

func (s section) text(l translations.Language) string {
	heading := s.heading(l)
	lines := []string{heading}
	for _, entry := range s.lines[:min(len(s.lines), maxListed)] {
		e := *entry.last
		text := "  " + words.Time(l, entry.first.At) + "  " + words.Subject(l, e)
		if e.Site != state.Own && e.Label != "" {
			text += fmt.Sprintf(" (ISSI %d)", e.ISSI)
		}
		if whole := words.Event(l, e); whole != heading {
			text += ": " + strings.TrimPrefix(whole, heading+": ")
		}
		if entry.count > 1 {
			text += ", " + l.Text("monitor.mail.times", "count", entry.count, "last", words.Time(l, e.At))
		}
		lines = append(lines, text)
	}
	if more := len(s.lines) - maxListed; more > 0 {
		lines = append(lines, "  "+l.Text("monitor.mail.left_out", "count", more))
	}
	switch {
	case s.sort.code == feedback.Sabotage:
		lines = append(lines, l.Text("monitor.mail.acknowledge"))
	case s.sort.kind == state.EventProblem:
		lines = append(lines, words.Mend(l, s.sort.problem))
	case s.sort.kind == state.EventGap:
		lines = append(lines, words.Mend(l, state.Stopped))
	}
	return strings.Join(lines, "\n")
}
