//go:build !linux

package serialport

import (
	"errors"
	"io"
	"sync"
	"time"
)

// side has little to do on a laptop, where the library's exclusive open holds and nothing is time-critical.
type side struct {
	mu     sync.Mutex // orders writes and closing
	closed bool
}

func openSide(string, bool) (*side, error) { return &side{}, nil }

func (*side) configure(rtscts bool) error {
	if rtscts {
		return errors.New("RTS/CTS needs Linux")
	}
	return nil
}

func (s *side) write(port io.Writer, b []byte, _ time.Duration) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	written := 0
	for written < len(b) {
		if s.closed {
			return written, io.ErrClosedPipe
		}
		n, err := port.Write(b[written:])
		if written += max(n, 0); err != nil {
			return written, err
		}
	}
	return written, nil
}

func (s *side) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
}
