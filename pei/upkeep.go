package pei

import (
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/deadline"
)

const (
	// A radio that restarts forgets its routing and says nothing.
	renewEvery = 20 * time.Second
	retryAfter = 5 * time.Second

	askRegistration = "AT+CREG?"
	askMode         = "AT+CTOM?"
	askSignal       = "AT+CSQ?"
	askRoutes       = "AT+CTSP?"
	numberErrors    = "AT+CMEE=1"

	errAlreadyRouted = "38"
	// A radio that has taken one routing command this often does not answer a renewal with an error.
	takesRenewals = 3
)

// upkeep is the round of start-up and watch commands.
type upkeep struct {
	round   []string // what is left of the present one
	renewAt time.Duration
	answers map[string]result // the last, by command
}

// route is what is known of one routing command.
type route struct {
	fields  []string
	taken   int // how often in a row, since the radio's last restart
	refused bool
	inDoubt bool // until the radio has listed its routes
}

func (m *Modem) nextChore() time.Duration {
	switch {
	case !m.open:
		return deadline.Never
	case !m.answering:
		return m.probeAt
	case len(m.round) > 0:
		return 0
	case m.reportDue():
		// A late error is hard to tell from a chore's own, so chores wait, though not for ever.
		return m.renewAt + retryAfter
	}
	return m.renewAt
}

func (m *Modem) doChore(now time.Duration) {
	if !m.answering {
		m.probe(now)
		return
	}
	if len(m.round) == 0 {
		m.round = append(slices.Clone(m.settings.Startup), askRegistration, askMode, askSignal)
		m.renewAt = now + renewEvery
	}
	line := m.round[0]
	m.round = m.round[1:]
	m.ask(now, line+"\r\n", answerWithin, func(now time.Duration, r result) {
		switch route := m.routes[line]; {
		case route != nil:
			m.routed(route, r)
		case line == askRoutes:
			m.routesListed()
		case line == askRegistration || line == askSignal:
			m.watched(line, r)
		}
		if r.unanswered && (line == askMode || line == askRoutes) { // a radio need not know these, and is not silent for that
			m.unanswered--
		}
		if m.unrouted() != "" || m.offNetwork() != "" {
			m.renewAt = min(m.renewAt, now+retryAfter)
		}
		m.answers[strings.ToUpper(line)], m.started = r, m.started || len(m.round) == 0
		m.recovering = m.recovering && len(m.round) > 0
	})
}

// askSoon adds a question to the round.
func (m *Modem) askSoon(line string) {
	if !slices.Contains(m.round, line) {
		m.round = append(m.round, line)
	}
}

func (m *Modem) routed(route *route, r result) {
	switch {
	case r.number == errAlreadyRouted:
		route.taken, route.refused = takesRenewals, false
	case r.failure == "":
		route.taken, route.refused = min(route.taken+1, takesRenewals), false
	case r.failure != plainError:
		route.refused = true
	case route.taken > 0 && route.taken < takesRenewals: // "already done", from a radio that does not number its errors
		route.taken, route.refused = 1, false
	default:
		route.inDoubt = true
		m.askSoon(askRoutes)
	}
}

// routeListed takes a line of the answer to AT+CTSP?.
func (m *Modem) routeListed(f []string) {
	for _, route := range m.routes {
		if route.inDoubt && slices.Equal(route.fields, f[:min(len(f), len(route.fields))]) {
			route.taken, route.refused, route.inDoubt = 0, false, false
		}
	}
}

func (m *Modem) routesListed() {
	for _, route := range m.routes {
		route.refused, route.inDoubt = route.refused || route.inDoubt, false
	}
}

func (m *Modem) unrouted() string {
	for _, line := range m.settings.Startup {
		if route := m.routes[line]; route != nil && route.refused {
			return line
		}
	}
	return ""
}

// restarted forgets what the radio has forgotten, and sets it up again at once.
func (m *Modem) restarted(now time.Duration) {
	m.failAll("the radio has restarted")
	m.restarts, m.recovering = m.restarts+1, true
	for _, route := range m.routes {
		route.taken = 0
	}
	m.round, m.renewAt, m.network = nil, now, network{}
}
