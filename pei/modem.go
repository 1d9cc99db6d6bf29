package pei

import (
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/deadline"
)

const (
	probeEvery    = time.Second
	maxProbes     = 10
	answerWithin  = 2 * time.Second
	maxUnanswered = 3
	// A radio that restarts forgets its routing and says nothing.
	renewEvery = 20 * time.Second
	retryAfter = 5 * time.Second
)

// Settings is what depends on the radio and its programming.
type Settings struct {
	Startup    []string      // sent once the radio answers, and again every 20 s
	ReportWait time.Duration // how long a send waits for its second report before it counts as sent
}

// Registration is the radio's standing in the network.
type Registration uint8

// A radio that does not tell its registration still works.
const (
	RegistrationUnknown Registration = iota
	Registered
	NotRegistered
)

// Status is what is known of the radio.
type Status struct {
	Started      bool   // it answers, and has had its start-up commands
	Unrouted     string // a routing command that the radio refuses
	Registration Registration
	Signal       int // dBm; 0 if unknown
}

// EventKind says what an Event asks for or reports.
type EventKind uint8

// Write and Reopen ask the caller to act; the others report.
const (
	Write    EventKind = iota + 1 // write Bytes to the port
	Reopen                        // the radio is silent: close the port, open it again, and call Opened
	Received                      // Message has arrived
	Garbled                       // something was dropped, for Cause
	Sent                          // the message with this ID has gone out
	Failed                        // the message with this ID has not, for Cause
)

// Event is one consequence of bytes read or of the passing of time.
type Event struct {
	Kind    EventKind
	Bytes   []byte
	Message Message
	ID      uint64
	Cause   string
}

type result struct {
	answered bool
	failure  string // empty for OK
}

// command is the one line that awaits the radio's answer.
type command struct {
	expires time.Duration
	done    func(now time.Duration, r result)
}

// Modem is our side of the dialogue. It is for one goroutine. One that was
// never opened writes nothing, and so can read a port's log.
type Modem struct {
	settings Settings
	events   []Event

	line     []byte
	header   *header
	headerAt time.Duration

	link
}

// link is all that is forgotten when the port closes.
type link struct {
	open       bool
	answering  bool
	status     Status
	command    *command
	unanswered int
	probeAt    time.Duration

	round   []string // what is left of the present round of start-up and watch commands
	renewAt time.Duration
	refused map[string]bool // routing commands, by their last answer

	sending    *send
	awaiting   []*send       // accepted by the radio, oldest first
	quietUntil time.Duration // while not 0, reports cannot be told apart, and nothing is sent
}

// NewModem returns a modem whose port is closed.
func NewModem(s Settings) *Modem { return &Modem{settings: s} }

// Opened starts the dialogue on a port that has just been opened.
func (m *Modem) Opened(now time.Duration) []Event {
	m.reset("the port was opened anew")
	m.open, m.refused = true, map[string]bool{}
	return m.Advance(now)
}

// Closed ends the dialogue. Sends under way fail.
func (m *Modem) Closed() []Event {
	m.reset("the port has closed")
	return m.drain()
}

// Status returns what is known of the radio.
func (m *Modem) Status() Status { return m.status }

// Advance does one thing that has fallen due, so that an urgent message can be sent between any two commands.
func (m *Modem) Advance(now time.Duration) []Event {
	m.expireReports(now)
	switch {
	case m.command != nil && now >= m.command.expires:
		m.finish(now, result{failure: "no answer"})
	case m.command == nil && now >= m.nextChore():
		m.doChore(now)
	}
	return m.drain()
}

func (m *Modem) drain() []Event {
	events := m.events
	m.events = nil
	return events
}

// Deadline is when Advance must next be called.
func (m *Modem) Deadline() time.Duration {
	due := m.nextChore()
	if m.command != nil {
		due = m.command.expires
	}
	if len(m.awaiting) > 0 {
		due = min(due, m.awaiting[0].expires)
	}
	if m.quietUntil != 0 {
		due = min(due, m.quietUntil)
	}
	return due
}

func (m *Modem) nextChore() time.Duration {
	switch {
	case !m.open:
		return deadline.Never
	case !m.answering:
		return m.probeAt
	case len(m.awaiting) > 0:
		// A late error could not be told from a chore's own, so chores wait, though not for ever.
		return m.renewAt + retryAfter
	case len(m.round) > 0:
		return 0
	}
	return m.renewAt
}

func (m *Modem) doChore(now time.Duration) {
	if !m.answering {
		m.probe(now)
		return
	}
	if len(m.round) == 0 {
		m.round = append(append(m.round, m.settings.Startup...), "AT+CREG?", "AT+CSQ?")
		m.renewAt = now + renewEvery
	}
	line := m.round[0]
	m.round = m.round[1:]
	m.ask(now, line+"\r\n", answerWithin, func(now time.Duration, r result) {
		m.status.Started = m.status.Started || len(m.round) == 0
		if strings.HasPrefix(strings.ToUpper(line), "AT+CTSP") {
			m.routed(now, line, r)
		}
	})
}

func (m *Modem) probe(now time.Duration) {
	line := "AT\r\n"
	if m.unanswered%4 == 3 {
		line = "\x1b" + line // frees a radio that still waits for the end of a message
	}
	m.probeAt = now + probeEvery
	m.ask(now, line, probeEvery, func(_ time.Duration, r result) { m.answering = r.failure == "" })
}

func (m *Modem) routed(now time.Duration, line string, r result) {
	if m.refused[line] = r.failure != "" && r.failure != errAlreadyRouted; m.refused[line] {
		m.renewAt = min(m.renewAt, now+retryAfter)
	}
	m.status.Unrouted = ""
	if i := slices.IndexFunc(m.settings.Startup, func(line string) bool { return m.refused[line] }); i >= 0 {
		m.status.Unrouted = m.settings.Startup[i]
	}
}

func (m *Modem) ask(now time.Duration, text string, within time.Duration, done func(time.Duration, result)) {
	m.command = &command{expires: now + within, done: done}
	m.emit(Event{Kind: Write, Bytes: []byte(text)})
}

func (m *Modem) finish(now time.Duration, r result) {
	c := m.command
	if c == nil {
		return
	}
	m.command = nil
	m.unanswered++
	if r.answered {
		m.unanswered = 0
	}
	c.done(now, r)
	if m.unanswered >= maxProbes || m.answering && m.unanswered >= maxUnanswered {
		m.reset("the radio is silent")
		m.emit(Event{Kind: Reopen, Cause: "the radio is silent"})
	}
}

func (m *Modem) reset(cause string) {
	for _, s := range m.awaiting {
		m.emit(Event{Kind: Failed, ID: s.id, Cause: cause})
	}
	if m.sending != nil {
		m.emit(Event{Kind: Failed, ID: m.sending.id, Cause: cause})
	}
	m.link, m.line, m.header = link{}, m.line[:0], nil
}

func (m *Modem) emit(e Event) { m.events = append(m.events, e) }
