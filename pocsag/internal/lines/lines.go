// Package lines cuts a text that arrives in pieces into lines, however an editor or a shell has saved it.
package lines

import (
	"bytes"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// longest holds the longest message with every character escaped.
const longest = 8 << 10

// Splitter reads UTF-8 and UTF-16, with or without a byte-order mark. A CR
// ends a line only in a text that has no LF at all, so that one within a message cannot start a second.
type Splitter struct {
	take func(line string, whole bool)

	head   []byte // until the encoding is known
	writer func([]byte) (int, error)

	line      []byte
	overlong  bool // the rest of the line is being dropped
	lineFeeds bool // one has been seen
}

// NewSplitter returns a Splitter that hands over each line without its end. Of one that is too long, it gives the start.
func NewSplitter(take func(line string, whole bool)) *Splitter { return &Splitter{take: take} }

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(p []byte) (int, error) { return w(p) }

// Write takes the next bytes.
func (s *Splitter) Write(p []byte) {
	if s.writer == nil {
		if s.head = append(s.head, p...); len(s.head) < 2 {
			return
		}
		s.chooseEncoding()
		p, s.head = s.head, nil
	}
	_, _ = s.writer(p) // what is not text is replaced, and split never fails
}

func (s *Splitter) chooseEncoding() {
	order := unicode.LittleEndian
	switch first, second := s.head[0], s.head[1]; {
	case first == 0xFF && second == 0xFE, first != 0 && second == 0:
	case first == 0xFE && second == 0xFF, first == 0 && second != 0:
		order = unicode.BigEndian
	default:
		s.writer = s.split
		return
	}
	s.writer = transform.NewWriter(writerFunc(s.split), unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder()).Write
}

func (s *Splitter) split(p []byte) (int, error) {
	for _, c := range p {
		if c == '\n' {
			s.lineFeeds = true
			s.endLine()
			continue
		}
		if len(s.line) == longest {
			s.splitAtReturns()
		}
		if s.overlong = s.overlong || len(s.line) == longest; !s.overlong {
			s.line = append(s.line, c)
		}
	}
	return len(p), nil
}

func (s *Splitter) endLine() {
	s.deliver(s.line, !s.overlong)
	s.line, s.overlong = s.line[:0], false
}

func (s *Splitter) deliver(line []byte, whole bool) {
	s.take(strings.TrimPrefix(strings.TrimRight(string(line), "\r\x1a"), "\uFEFF"), whole)
}

func (s *Splitter) splitAtReturns() {
	if s.lineFeeds || s.overlong {
		return
	}
	rest := s.line
	for bytes.IndexByte(rest, '\r') >= 0 {
		var line []byte
		line, rest, _ = bytes.Cut(rest, []byte{'\r'})
		s.deliver(line, true)
	}
	s.line = s.line[:copy(s.line, rest)]
}

// Pause says that no more has come for a while, which shows that a CR at the end has no LF after it.
func (s *Splitter) Pause() {
	if bytes.HasSuffix(s.line, []byte{'\r'}) {
		s.splitAtReturns()
	}
}

// Close hands over the last line, ended or not.
func (s *Splitter) Close() {
	s.line, s.head = append(s.line, s.head...), nil
	if bytes.Count(s.line, []byte{'\r'}) > 1 {
		s.splitAtReturns()
	}
	s.Pause()
	s.endLine()
}
