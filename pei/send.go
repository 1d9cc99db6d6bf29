package pei

import (
	"fmt"
	"time"
)

const acceptWithin = 5 * time.Second

// Ready reports whether Send would take a message now. An urgent one need not
// wait for reports on earlier ones, nor for the rest of a round of chores.
func (m *Modem) Ready(urgent bool) bool {
	if !m.started || m.command != nil || m.offNetwork() != "" || len(m.awaiting) == maxAwaiting {
		return false
	}
	return urgent || len(m.round) == 0 && !m.reportDue()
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
			m.refuseSend(r)
			return
		}
		// Not every radio prompts, so the payload follows at once.
		text := fmt.Sprintf("AT+CMGS=%d,%d\r\n%X%c", message.To.SSI, 8*len(message.Data), message.Data, endOfMessage)
		m.sending.written = true
		m.ask(now, text, acceptWithin, m.handedOver)
	})
	return m.drain()
}

func (m *Modem) handedOver(now time.Duration, r result) {
	s := m.sending
	s.reportBy, s.sentBy = now+m.settings.ReportWait, now+lateFactor*m.settings.ReportWait
	if r.failure != "" {
		m.refuseSend(r)
	}
	if r.failure != "" && !r.unanswered {
		m.erredUntil = s.sentBy
	} else { // without an answer it may still be reported on
		m.sending, m.awaiting = nil, append(m.awaiting, s)
	}
	m.checkNetwork()
}

func (m *Modem) refuseSend(r result) {
	m.conclude(m.sending, Failed, r.failure)
	m.sending = nil
}
