package tomledit

import (
	"strconv"
	"strings"
)

// entry is where a header or a key stands in the text. The library's parser does not tell where a value ends.
type entry struct {
	path               string
	header, inline     bool
	start, end         int // of its lines, or within an inline table of the key and its value
	valueFrom, valueTo int
}

type scanner struct {
	text    string
	at      int
	entries []entry
	items   map[string]int // how many tables each [[array]] has so far
}

func scan(text string) []entry {
	s := scanner{text: text, items: map[string]int{}}
	table := ""
	for s.skipSpace(); s.at < len(text); s.skipSpace() {
		start, i := strings.LastIndexByte(text[:s.at], '\n')+1, len(s.entries)
		if s.peek() == '[' {
			table = s.header()
			s.entries = append(s.entries, entry{path: table, header: true})
		} else {
			s.pair(table, false)
		}
		s.skipLine()
		s.entries[i].start, s.entries[i].end = start, s.at
	}
	return s.entries
}

func (s *scanner) peek() byte {
	if s.at >= len(s.text) {
		return 0
	}
	return s.text[s.at]
}

func (s *scanner) skipUntil(stops string) {
	for s.at < len(s.text) && strings.IndexByte(stops, s.peek()) < 0 {
		s.at++
	}
}

func (s *scanner) step() { s.at = min(s.at+1, len(s.text)) }

func (s *scanner) skipLine() {
	s.skipUntil("\n")
	s.step()
}

// skipSpace skips comments too.
func (s *scanner) skipSpace() {
	for {
		switch s.peek() {
		case ' ', '\t', '\r', '\n':
			s.at++
		case '#':
			s.skipLine()
		default:
			return
		}
	}
}

func (s *scanner) skipString() {
	quote := s.text[s.at : s.at+1]
	if strings.HasPrefix(s.text[s.at:], strings.Repeat(quote, 3)) {
		quote = strings.Repeat(quote, 3)
	}
	for s.at += len(quote); s.at < len(s.text) && !strings.HasPrefix(s.text[s.at:], quote); s.step() {
		if s.peek() == '\\' && quote[0] == '"' {
			s.step()
		}
	}
	for s.at < len(s.text) && s.peek() == quote[0] {
		s.at++
	}
}

// key reads a dotted key, in lower case as the configuration does.
func (s *scanner) key() (parts []string) {
	for {
		from := s.at
		for s.skipUntil(".=]\n\"'"); s.peek() == '"' || s.peek() == '\''; s.skipUntil(".=]\n\"'") {
			s.skipString()
		}
		parts = append(parts, strings.ToLower(strings.Trim(s.text[from:s.at], " \t\"'")))
		more := s.peek() == '.'
		if s.step(); !more {
			return parts
		}
	}
}

func (s *scanner) header() (path string) {
	s.step()
	isArray := s.peek() == '['
	if isArray {
		s.step()
	}
	parts := s.key()
	for i, part := range parts {
		if path = join(path, part); isArray && i == len(parts)-1 {
			s.items[path]++
		}
		if n := s.items[path]; n > 0 {
			path = join(path, strconv.Itoa(n-1))
		}
	}
	return path
}

func (s *scanner) pair(table string, inline bool) {
	start := s.at
	path := join(table, strings.Join(s.key(), "."))
	s.skipSpace()
	s.value(entry{path: path, inline: inline, start: start})
}

func (s *scanner) value(e entry) {
	i := len(s.entries)
	s.entries, e.valueFrom = append(s.entries, e), s.at
	switch open := s.peek(); open {
	case '"', '\'':
		s.skipString()
	case '{', '[':
		s.step()
		for n := 0; ; n++ {
			if s.skipSpace(); s.peek() == ',' {
				s.step()
				s.skipSpace()
			}
			if s.at == len(s.text) || s.peek() == '}' || s.peek() == ']' {
				break
			}
			if open == '{' {
				s.pair(e.path, true)
			} else {
				s.value(entry{path: join(e.path, strconv.Itoa(n)), inline: true, start: s.at})
			}
		}
		s.step()
	default:
		s.step()
		s.skipUntil(",]}# \t\r\n")
	}
	e.valueTo, e.end = s.at, s.at
	s.entries[i] = e
}

func join(table, key string) string { return strings.TrimPrefix(table+"."+key, ".") }
