package pei

import (
	"fmt"
	"time"
)

const (
	acceptWithin     = 5 * time.Second
	maxAwaiting      = 8
	errAlreadyRouted = "error 38"
)

// sendErrors are the errors that can come long after the radio has said OK.
var sendErrors = map[string]string{"30": "no service", "41": "transmit inhibited", "42": "busy"}

type send struct {
	id      uint64
	expires time.Duration
	report  *Event // a second report that came before the OK
	doubt   string // a failure that may have been its own: it needs a report to count as sent
}

// Ready reports whether Send would take a message now. An urgent one need not
// wait for reports on earlier ones, nor for the rest of a round of chores.
func (m *Modem) Ready(urgent bool) bool {
	if !m.status.Started || m.command != nil || m.quietUntil != 0 {
		return false
	}
	if urgent {
		return len(m.awaiting) < maxAwaiting
	}
	return len(m.awaiting) == 0 && len(m.round) == 0
}

// Send hands a message to the radio. Exactly one Sent or Failed with its id follows.
func (m *Modem) Send(now time.Duration, id uint64, message Message) []Event {
	if !m.Ready(true) {
		m.emit(Event{Kind: Failed, ID: id, Cause: "the radio is not ready"})
		return m.drain()
	}
	service := "12,0,0,0,0"
	if message.Status {
		service = "13,0"
	} else if message.Encrypted {
		service = "12,0,0,0,1"
	}
	m.sending = &send{id: id}
	m.ask(now, "AT+CTSDS="+service+"\r\n", answerWithin, func(now time.Duration, r result) {
		if r.failure != "" { // the radio might send it under the service before
			m.handedOver(now, r)
			return
		}
		// Not every radio prompts, so the payload follows at once.
		text := fmt.Sprintf("AT+CMGS=%d,%d\r\n%X%c", message.To.SSI, 8*len(message.Data), message.Data, endOfMessage)
		m.ask(now, text, acceptWithin, m.handedOver)
	})
	return m.drain()
}

func (m *Modem) handedOver(now time.Duration, r result) {
	s := m.sending
	m.sending = nil
	switch {
	case r.failure != "":
		m.emit(Event{Kind: Failed, ID: s.id, Cause: r.failure})
	case s.report != nil:
		m.emit(*s.report)
	default:
		s.expires = now + m.settings.ReportWait
		m.awaiting = append(m.awaiting, s)
	}
}

func (m *Modem) cmeError(now time.Duration, number string) {
	failure := "error " + number[:min(len(number), 32)]
	meaning, aboutSending := sendErrors[number]
	if aboutSending {
		failure += " (" + meaning + ")"
	}
	if m.command == nil {
		m.settleOldest(Failed, failure)
		return
	}
	// It may be the command's answer or a late word on any earlier send, and the
	// reports still to come would be out of step. So all fail, and those reports are sat out.
	if aboutSending && len(m.awaiting) > 0 {
		for len(m.awaiting) > 0 {
			m.settleOldest(Failed, failure)
		}
		m.quietUntil = now + m.settings.ReportWait
	}
	m.finish(now, result{answered: true, failure: failure})
}

// sendReport reads "+CMGS: instance,state,reference". The first report has no state of 4 or 5.
func (m *Modem) sendReport(f []string) {
	if len(f) < 2 || f[1] != "4" && f[1] != "5" {
		return
	}
	kind, cause := Sent, ""
	if f[1] == "5" {
		kind, cause = Failed, "the network did not take it"
	}
	if len(m.awaiting) == 0 && m.sending != nil {
		m.sending.report = &Event{Kind: kind, ID: m.sending.id, Cause: cause}
		return
	}
	m.settleOldest(kind, cause)
}

// settleOldest gives a report to the oldest send. Nothing ties a report to a
// status, so after a failure the others are in doubt: better twice than never.
func (m *Modem) settleOldest(kind EventKind, cause string) {
	if len(m.awaiting) == 0 {
		return
	}
	m.emit(Event{Kind: kind, ID: m.awaiting[0].id, Cause: cause})
	m.awaiting = m.awaiting[1:]
	for _, s := range m.awaiting {
		if kind == Failed {
			s.doubt = cause
		}
	}
}

func (m *Modem) expireReports(now time.Duration) {
	if now >= m.quietUntil {
		m.quietUntil = 0
	}
	for len(m.awaiting) > 0 && now >= m.awaiting[0].expires {
		s := m.awaiting[0]
		m.awaiting = m.awaiting[1:]
		if s.doubt != "" {
			m.emit(Event{Kind: Failed, ID: s.id, Cause: s.doubt})
		} else {
			m.emit(Event{Kind: Sent, ID: s.id})
		}
	}
}
