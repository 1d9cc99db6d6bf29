//go:build linux

package harness

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

// maxTranscript keeps a long benchmark from filling the memory.
const maxTranscript = 16 << 20

// Transcript is the bytes that have come out of a port. The zero value is ready.
type Transcript struct {
	mu   sync.Mutex // covers text
	text strings.Builder
	read int
}

func (s *Transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.text.Len() < maxTranscript {
		s.text.Write(p)
	}
	return len(p), nil
}

func (s *Transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// Await returns what has come since the last Await, up to and with the text.
func (s *Transcript) Await(t *testing.T, text string) (passed string) {
	t.Helper()
	if err := Until(fmt.Sprintf("%q", text), func() bool { return strings.Contains(s.String()[s.read:], text) }); err != nil {
		t.Fatalf("%v; there came: %.3000q", err, s.String()[s.read:])
	}
	rest := s.String()[s.read:]
	passed = rest[:strings.Index(rest, text)+len(text)]
	s.read += len(passed)
	return passed
}
