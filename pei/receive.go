package pei

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

const (
	maxLine       = 1024 // the longest SDS has 512 hex digits
	payloadWithin = 5 * time.Second
	endOfMessage  = 0x1A
)

// interjections may stand between an SDS header and its payload. Any other line
// ends the wait, or a stranger's payload could inherit a permitted sender's header.
var interjections = []string{"OK", "ERROR", "+CME ERROR", "+ENCR", "+CTICN", "+CTXG", "+CREG", "+CSQ", "+CMGS"}

// Receive takes bytes read from the port, split anywhere.
func (m *Modem) Receive(now time.Duration, data []byte) []Event {
	for _, c := range data {
		switch {
		case c == '\r' || c == '\n' || c == endOfMessage:
			m.endLine(now, c == endOfMessage)
		case len(m.line) == 0 && (c <= ' ' || c > '~' || c == '>'):
			// A prompt, or the noise of a radio being switched on.
		case len(m.line) <= maxLine:
			m.line = append(m.line, c)
		}
	}
	return m.drain()
}

func (m *Modem) endLine(now time.Duration, echoed bool) {
	line, overlong := strings.TrimRight(string(m.line), " \t"), len(m.line) > maxLine
	m.line = m.line[:0]
	if line == "" || echoed {
		return
	}
	if overlong {
		m.header = nil
		m.emit(Event{Kind: Garbled, Cause: fmt.Sprintf("a line is longer than %d characters", maxLine)})
		return
	}
	name, args, _ := strings.Cut(line, ":")
	if h := m.header; h != nil {
		late := now-m.headerAt > payloadWithin
		if isHex(line) && !late {
			m.header = nil
			m.deliver(*h, line)
			return
		}
		if late || !slices.Contains(interjections, name) {
			m.header = nil
			m.emit(Event{Kind: Garbled, Cause: fmt.Sprintf("an SDS from %d came without a readable payload", h.From.SSI)})
		}
	}
	m.dispatch(now, name, args)
}

func (m *Modem) deliver(h header, digits string) {
	message, err := h.withPayload(digits)
	switch {
	case err != nil:
		m.emit(Event{Kind: Garbled, Cause: err.Error()})
	case h.service == serviceSDS || h.service == serviceStatus:
		m.emit(Event{Kind: Received, Message: message})
	}
}

func (m *Modem) dispatch(now time.Duration, name, args string) {
	switch name {
	case "+CTSDSR":
		h, err := parseHeader(args)
		if err != nil {
			m.emit(Event{Kind: Garbled, Cause: err.Error()})
			return
		}
		m.header, m.headerAt = &h, now
	case "OK":
		m.finish(now, result{answered: true})
	case "ERROR":
		m.finish(now, result{answered: true, failure: "ERROR"})
	case "+CME ERROR":
		m.cmeError(now, strings.TrimSpace(args))
	case "+CMGS":
		m.sendReport(fields(args))
	case "+CREG":
		m.status.Registration = parseRegistration(fields(args))
	case "+CSQ":
		m.status.Signal = 0
		if n, err := strconv.Atoi(fields(args)[0]); err == nil && n >= 0 && n <= 31 {
			m.status.Signal = -113 + 2*n
		}
	}
}

// parseRegistration reads "stat[,area[,network]]". Some radios put the GSM
// report mode in front, which shows as two fields of one digit.
func parseRegistration(f []string) Registration {
	stat := f[0]
	if len(f) > 1 && len(f[1]) == 1 && (len(f) == 2 || len(f) == 4) {
		stat = f[1]
	}
	switch stat {
	case "1", "5":
		return Registered
	case "0", "2", "3":
		return NotRegistered
	}
	return RegistrationUnknown
}
