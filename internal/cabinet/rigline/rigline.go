// Package rigline is the text protocol in which a test rig stands in for a board's pins.
package rigline

import (
	"fmt"
	"strconv"
	"strings"
)

// The verbs. Hello and Out go to the rig, and In comes from it.
const (
	Hello = "hello"
	Out   = "out"
	In    = "in"
)

const maxLine = 64

// Message is one line. Levels are electrical.
type Message struct {
	Verb  string
	Line  int
	Level bool
}

// Format writes an Out or an In.
func Format(verb string, line int, level bool) string {
	if level {
		return fmt.Sprintf("%s %d 1\n", verb, line)
	}
	return fmt.Sprintf("%s %d 0\n", verb, line)
}

// Scanner finds messages in bytes split anywhere, and skips all else. The zero value is ready.
type Scanner struct{ line []byte }

// Scan returns the messages that data completes.
func (s *Scanner) Scan(data []byte) []Message {
	var messages []Message
	for _, c := range data {
		if c != '\n' {
			s.line = append(s.line[:min(len(s.line), maxLine)], c)
			continue
		}
		if m, ok := parse(string(s.line)); ok && len(s.line) <= maxLine {
			messages = append(messages, m)
		}
		s.line = s.line[:0]
	}
	return messages
}

func parse(text string) (Message, bool) {
	f := strings.Fields(text)
	if len(f) == 1 && f[0] == Hello {
		return Message{Verb: Hello}, true
	}
	if len(f) != 3 || f[0] != In && f[0] != Out || f[2] != "0" && f[2] != "1" {
		return Message{}, false
	}
	line, err := strconv.Atoi(f[1])
	return Message{f[0], line, f[2] == "1"}, err == nil
}
