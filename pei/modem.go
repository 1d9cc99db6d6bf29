package pei

import (
	"strings"
	"time"
)

const (
	probeEvery    = time.Second
	maxProbes     = 10
	answerWithin  = 2 * time.Second
	maxUnanswered = 3
)

// Settings is what depends on the radio and its programming.
type Settings struct {
	Startup    []string      // sent once the radio answers, and again every 20 s
	ReportWait time.Duration // how long the next send waits for the report on this one; after five times as long it counts as sent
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
	Direct       bool // it is in direct mode, and so not registered
	Signal       int  // dBm; 0 if unknown
}

// EventKind says what an Event asks for or reports.
type EventKind uint8

// Write and Reopen ask the caller to act; the others report.
const (
	Write      EventKind = iota + 1 // write Bytes to the port
	Reopen                          // the radio is silent: close the port, open it again, and call Opened
	Received                        // Message has arrived
	Garbled                         // something was dropped, for Cause
	Sent                            // the message with this ID has gone out
	Failed                          // the message with this ID has not, or may not have, for Cause
	Unreported                      // the radio has not yet told of the message with this ID: the next may follow it
)

// Event is one consequence of bytes read or of the passing of time.
type Event struct {
	Kind    EventKind
	Bytes   []byte
	Message Message
	ID      uint64
	Cause   string
}

// result is how a command has ended. Its zero value is OK.
type result struct {
	unanswered bool
	failure    string
	number     string // of a +CME ERROR
}

const plainError = "ERROR"

// command is the one line that awaits the radio's answer.
type command struct {
	text    string
	expires time.Duration
	done    func(now time.Duration, r result)
	echoed  bool
	maybe   *result // an error that was its answer, unless another follows
}

// Modem is our side of the dialogue. It is for one goroutine. One that was
// never opened writes nothing, and so can read a port's log.
type Modem struct {
	settings Settings
	events   []Event

	line     []byte
	header   *header
	headerAt time.Duration

	// What is known of the radio itself outlasts its port.
	echoOff  bool
	restarts int
	routes   map[string]*route // by their start-up commands

	link
}

// link is all that is forgotten when the port closes.
type link struct {
	open       bool
	answering  bool
	started    bool
	recovering bool
	command    *command
	unanswered int
	probeAt    time.Duration

	upkeep
	network
	sending *send
	outcomes
}

// NewModem returns a modem whose port is closed.
func NewModem(s Settings) *Modem {
	m := &Modem{settings: s, routes: map[string]*route{}}
	for _, line := range s.Startup {
		if name, args, _ := strings.Cut(line, "="); strings.HasPrefix(strings.ToUpper(name), "AT+CTSP") {
			m.routes[line] = &route{fields: fields(args)}
		}
	}
	return m
}

// Opened starts the dialogue on a port that has just been opened.
func (m *Modem) Opened(now time.Duration) []Event {
	m.reset("the port was opened anew")
	m.open, m.answers = true, map[string]result{}
	return m.Advance(now)
}

// Closed ends the dialogue. Sends under way fail.
func (m *Modem) Closed() []Event {
	m.reset("the port has closed")
	return m.drain()
}

// Status returns what is known of the radio.
func (m *Modem) Status() Status {
	status := Status{Started: m.started, Unrouted: m.unrouted(), Registration: m.registration, Direct: m.direct, Signal: m.signal}
	if m.offNetwork() != "" {
		status.Registration = NotRegistered
	}
	return status
}

// Restarts is how often the radio has been seen to restart. It passes nothing on from then until it has been set up again.
func (m *Modem) Restarts() int { return m.restarts }

// Recovering reports whether the radio has restarted, and is still being set up again and asked for its standing.
func (m *Modem) Recovering() bool { return m.recovering }

// Advance does one thing that has fallen due, so that an urgent message can be sent between any two commands.
func (m *Modem) Advance(now time.Duration) []Event {
	m.settle(now)
	switch c := m.command; {
	case c != nil && now >= c.expires && c.maybe != nil:
		m.finish(now, *c.maybe)
		m.settle(now)
	case c != nil && now >= c.expires:
		m.finish(now, result{unanswered: true, failure: "no answer"})
	case c == nil && now >= m.nextChore():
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
	if m.command != nil {
		return m.command.expires
	}
	return min(m.nextChore(), m.nextOutcome())
}

func (m *Modem) probe(now time.Duration) {
	line := "AT\r\n"
	if m.unanswered%4 == 3 {
		line = "\x1b" + line // frees a radio that still waits for the end of a message
	}
	m.probeAt = now + probeEvery
	m.ask(now, line, probeEvery, func(_ time.Duration, r result) { m.answering = r.failure == "" })
}

func (m *Modem) ask(now time.Duration, text string, within time.Duration, done func(time.Duration, result)) {
	m.command = &command{text: text, expires: now + within, done: done}
	m.emit(Event{Kind: Write, Bytes: []byte(text)})
}

func (m *Modem) finish(now time.Duration, r result) {
	c := m.command
	if c == nil {
		return
	}
	m.command = nil
	restarted := false
	if m.unanswered++; !r.unanswered {
		// Echo is on after a restart, which is all that a radio shows of one.
		restarted = c.echoed && m.echoOff
		m.unanswered, m.echoOff = 0, !c.echoed
	}
	if c.done(now, r); restarted {
		m.restarted(now)
	}
	if m.unanswered >= maxProbes || m.answering && m.unanswered >= maxUnanswered {
		m.reset("the radio is silent")
		m.emit(Event{Kind: Reopen, Cause: "the radio is silent"})
	}
}

func (m *Modem) reset(cause string) {
	m.failAll(cause)
	for _, r := range m.routes {
		r.refused = false
	}
	if m.sending != nil {
		m.emit(Event{Kind: Failed, ID: m.sending.id, Cause: cause})
	}
	m.link, m.line, m.header = link{}, m.line[:0], nil
}

func (m *Modem) emit(e Event) { m.events = append(m.events, e) }
