package pei

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/deadline"
)

// Nothing ties a report or a late error to its send. A report may never come or take long, and
// one failure can be told twice. So a send counts as sent only when every send that is open has
// had its report, or when no failure has come for long. In doubt it fails: better twice than never.

const (
	lateFactor  = 5 // a failure is waited for this many times as long as the next send waits
	maxAwaiting = 16

	reportedFailure = "the network did not take it"
)

// sendErrors are the errors that can come long after the radio has said OK.
var sendErrors = map[string]string{errNoService: "no service", "41": "transmit inhibited", "42": "busy"}

type send struct {
	id               uint64
	written          bool
	reportBy, sentBy time.Duration
	followed         bool   // some report has come since
	overdue          bool   // reportBy has passed
	doubt            string // a failure that may have been its own
	concluded        bool   // the caller has been told; it stays so that its report is charged to no other
}

type report struct {
	sent      bool
	reference int // -1 if there is none
}

// outcomes is the sends that the radio has taken, and what it has said of them since.
type outcomes struct {
	awaiting []*send // oldest first
	reports  []report
	// Until then, a report of failure can be the last error told again, and an error the last such report.
	erredUntil, reportedUntil time.Duration
}

// reportDue reports whether the newest send still holds up the next.
func (o *outcomes) reportDue() bool {
	n := len(o.awaiting)
	return n > 0 && !o.awaiting[n-1].followed && !o.awaiting[n-1].overdue
}

func (o *outcomes) doubtAll(cause string) {
	for _, s := range o.awaiting {
		s.doubt = cause
	}
}

func (m *Modem) conclude(s *send, kind EventKind, cause string) {
	if !s.concluded {
		s.concluded = true
		m.emit(Event{Kind: kind, ID: s.id, Cause: cause})
	}
}

func (m *Modem) failAll(cause string) {
	for _, s := range m.awaiting {
		m.conclude(s, Failed, cause)
	}
}

// erred takes an error, which is a command's answer or a late word on a send.
func (m *Modem) erred(now time.Duration, r result, canBeLate bool) {
	c, echo := m.command, now < m.reportedUntil
	if c != nil {
		usual := m.answers[strings.ToUpper(strings.TrimSpace(c.text))] == r
		if !canBeLate || usual || len(m.awaiting) == 0 && !echo {
			m.finish(now, r)
			return
		}
		c.maybe = &r
	}
	m.erredUntil = now + lateFactor*m.settings.ReportWait
	if m.doubtAll(r.failure); c == nil && !echo && len(m.awaiting) == 1 && len(m.reports) == 0 {
		m.failAll(r.failure)
		m.awaiting = nil
	}
}

// reported reads "+CMGS: instance,state,reference". The first report has no state of 4 or 5.
func (m *Modem) reported(now time.Duration, f []string) {
	if len(f) < 2 || f[1] != "4" && f[1] != "5" {
		return
	}
	r := report{sent: f[1] == "4", reference: -1}
	if n, err := strconv.ParseUint(f[len(f)-1], 10, 8); err == nil && len(f) == 3 {
		r.reference = int(n)
	}
	open := slices.Clone(m.awaiting)
	if m.sending != nil && m.sending.written { // a report can overtake the OK
		open = append(open, m.sending)
	}
	echo := !r.sent && now < m.erredUntil
	if !r.sent && !echo {
		m.reportedUntil = now + lateFactor*m.settings.ReportWait
	}
	for _, s := range open {
		if s.followed = s.followed || !echo; !r.sent {
			s.doubt = reportedFailure
		}
	}
	if !echo && len(m.reports) < len(open) {
		m.reports = append(m.reports, r)
	}
}

// settle concludes what can be concluded. It waits for the questions that follow a send.
func (m *Modem) settle(now time.Duration) {
	if cause := m.offNetwork(); cause != "" {
		m.failAll(cause)
	}
	if m.command != nil || len(m.round) > 0 {
		return
	}
	if len(m.reports) >= len(m.awaiting) {
		m.settleByReports()
	}
	for _, s := range m.awaiting {
		if now >= s.reportBy && s.doubt != "" {
			m.conclude(s, Failed, s.doubt)
		}
		if now >= s.reportBy && !s.overdue {
			if s.overdue = true; !s.concluded {
				m.emit(Event{Kind: Unreported, ID: s.id})
				m.checkNetwork()
			}
		}
	}
	for len(m.round) == 0 && len(m.awaiting) > 0 && now >= m.awaiting[0].sentBy {
		m.conclude(m.awaiting[0], Sent, "")
		m.awaiting, m.reports = m.awaiting[1:], m.reports[min(1, len(m.reports)):]
	}
}

func (m *Modem) settleByReports() {
	reports, ordered := inOrderOfSending(m.reports)
	allSent := !slices.ContainsFunc(reports, func(r report) bool { return !r.sent })
	for i, s := range m.awaiting {
		if allSent || ordered && len(reports) == len(m.awaiting) && reports[i].sent {
			m.conclude(s, Sent, "")
		} else {
			m.conclude(s, Failed, reportedFailure)
		}
	}
	m.awaiting, m.reports = nil, nil
}

// inOrderOfSending sorts reports by their references, if those count up one by one. They have 8 bits.
func inOrderOfSending(reports []report) (sorted []report, ok bool) {
	for _, first := range reports {
		sorted = nil
		for n := range reports {
			i := slices.IndexFunc(reports, func(r report) bool { return r.reference == (first.reference+n)%256 })
			if i < 0 || first.reference < 0 {
				break
			}
			sorted = append(sorted, reports[i])
		}
		if len(sorted) == len(reports) {
			return sorted, true
		}
	}
	return reports, false
}

// nextOutcome is when settle has something to do.
func (m *Modem) nextOutcome() time.Duration {
	due := deadline.Never
	for _, s := range m.awaiting {
		switch {
		case len(m.reports) >= len(m.awaiting):
			return 0
		case !s.overdue || s.doubt != "" && !s.concluded:
			due = min(due, s.reportBy)
		default:
			due = min(due, s.sentBy)
		}
	}
	return due
}
