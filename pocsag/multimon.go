package pocsag

import (
	"bytes"
	"errors"
	"slices"
	"time"
)

// longestLine holds the longest message with every character escaped.
const longestLine = 8 << 10

// multimonReader turns the output of multimon-ng into events. Only a line feed
// starts a line, and multimon-ng escapes those in a message, so no text can
// pass for a second call.
type multimonReader struct {
	bauds []int
	emit  func(Event)

	line     []byte
	overlong bool // the rest of the line is being dropped

	content, recognised bool
	origin              time.Time // the first time stamp
	elapsed             time.Duration
	numeric             *Call // the last line, if it was numeric
}

func (m *multimonReader) write(p []byte) error {
	for len(p) > 0 {
		part, rest, ended := bytes.Cut(p, []byte{'\n'})
		m.content = m.content || len(bytes.TrimSpace(part)) > 0
		m.overlong = m.overlong || len(m.line)+len(part) > longestLine
		if !m.overlong {
			m.line = append(m.line, part...)
		}
		if ended {
			m.endLine()
		}
		p = rest
	}
	return nil
}

func (m *multimonReader) endLine() {
	text, overlong := string(bytes.TrimSuffix(m.line, []byte{'\r'})), m.overlong
	m.line, m.overlong = m.line[:0], false
	if overlong {
		return
	}
	line, ok := parseMultimon(text)
	m.recognised = m.recognised || ok || multimonBanner.MatchString(text)
	if !ok || !slices.Contains(m.bauds, line.call.Baud) {
		return
	}
	m.advance(line.stamp)
	if m.repeatsNumeric(line) {
		return
	}
	m.emit(Event{Kind: Heard, At: m.elapsed, Call: Call{Baud: line.call.Baud}})
	if line.addressed {
		m.emit(Event{Kind: Addressed, At: m.elapsed, Call: Call{Address: line.call.Address, Baud: line.call.Baud}})
		m.emit(Event{Kind: Completed, At: m.elapsed, Call: line.call})
	}
}

func (m *multimonReader) advance(stamp time.Time) {
	if stamp.IsZero() {
		return
	}
	if m.origin.IsZero() {
		m.origin = stamp
	}
	m.elapsed = max(m.elapsed, stamp.Sub(m.origin))
}

// repeatsNumeric spots the second reading of one call: when unsure of the
// kind, multimon-ng prints a message as digits and then again as text.
func (m *multimonReader) repeatsNumeric(line multimonLine) bool {
	before := m.numeric
	m.numeric = nil
	if line.numeric {
		m.numeric = &Call{Address: line.call.Address, Words: slices.Clone(line.call.Words)}
		return false
	}
	return before != nil && len(line.call.Words) > 0 &&
		before.Address == line.call.Address && before.Text() == line.call.Text()
}

func (m *multimonReader) end() error {
	m.endLine()
	if m.content && !m.recognised {
		return errors.New("the input holds no POCSAG line of multimon-ng; check the format, and run multimon-ng with -a POCSAG512 -a POCSAG1200")
	}
	return nil
}

func (m *multimonReader) position() time.Duration { return m.elapsed }

// A pause means nothing here: multimon-ng is silent between calls.
func (*multimonReader) flush()     {}
func (*multimonReader) interrupt() {}
