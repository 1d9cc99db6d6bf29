package pei

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

const (
	maxLine       = 1024 // the longest SDS has 512 hex digits
	payloadWithin = 5 * time.Second
	endOfMessage  = 0x1A
)

var (
	wellFormed = regexp.MustCompile(`^([+*^$%][A-Z][A-Z0-9 ]*:|\$[A-Z]{5},|AT|(OK|ERROR|RING|BUSY|NO CARRIER)$)`)
	// These tell of calls, and have as many numbers as a header.
	aboutCalls = []string{"+CTICN", "+CTCC", "+CTOCP", "+CTXG", "+CTXI"}
	// These bring a payload of their own.
	withPayload = regexp.MustCompile(`^\+(CTSDSR|CMT|CMGR|CMGL):`)
)

// mayInterject reports whether a line may stand between an SDS header and its payload: any report, NMEA position, answer or echo.
// What is damaged or reads like a header ends the wait, or a stranger's payload could inherit a permitted sender's header.
func mayInterject(line, name, args string) bool {
	h, err := parseHeader(args)
	likeHeader := err == nil && (h.service == serviceSDS || h.service == serviceStatus) && !slices.Contains(aboutCalls, name)
	return wellFormed.MatchString(line) && !withPayload.MatchString(line) && !likeHeader
}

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
		if late || !mayInterject(line, name, args) {
			m.header = nil
			m.emit(Event{Kind: Garbled, Cause: fmt.Sprintf("an SDS from %d came without a readable payload", h.From.SSI)})
		}
	}
	m.dispatch(now, name, args)
	m.settle(now)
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
		m.finish(now, result{})
	case plainError:
		m.erred(now, result{failure: plainError}, true)
	case "+CME ERROR":
		number := clip(args)
		r := result{failure: "error " + number, number: number}
		if meaning := sendErrors[number]; meaning != "" {
			r.failure += " (" + meaning + ")"
		}
		m.erred(now, r, sendErrors[number] != "")
	case "+CMS ERROR":
		m.erred(now, result{failure: "message error " + clip(args)}, true)
	case "+CMGS":
		m.reported(now, fields(args))
	case "+CREG":
		m.registrationTold(fields(args))
	case "+CTOM":
		m.modeTold(fields(args)[0])
	case "+CTSP":
		m.routeListed(fields(args))
	case "+CSQ":
		m.signalTold(fields(args)[0])
	default:
		if m.command != nil && strings.HasPrefix(strings.ToUpper(name), "AT") {
			m.command.echoed = true
		}
	}
}

func clip(number string) string {
	number = strings.TrimSpace(number)
	return number[:min(len(number), 32)]
}
