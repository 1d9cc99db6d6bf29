package daemon

import (
	"bytes"
	"context"
	"io"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/term"

	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/record"
)

const (
	logQueue  = 1024
	maxRecent = 256
)

// logSink stands between zerolog, which writes on its caller's goroutine, and a reader that may stall.
type logSink struct {
	lines        chan []byte
	writingSince atomic.Pointer[time.Time]
	broken       atomic.Bool
}

func newLogSink() *logSink { return &logSink{lines: make(chan []byte, logQueue)} }

func newLogger(sink io.Writer, destination io.Writer) zerolog.Logger {
	if file, ok := destination.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		sink = zerolog.ConsoleWriter{Out: sink, TimeFormat: time.TimeOnly}
	}
	return zerolog.New(sink).With().Timestamp().Logger()
}

// Write drops the line if there is no room. The journal has all that matters.
func (s *logSink) Write(line []byte) (int, error) {
	offer(s.lines, bytes.Clone(line))
	return len(line), nil
}

func (s *logSink) start(w io.Writer) (stop func()) {
	stopWriting := failsafe.Start(func(ctx context.Context) {
		for ctx.Err() == nil || len(s.lines) > 0 {
			select {
			case line := <-s.lines:
				s.writingSince.Store(new(time.Now()))
				_, err := w.Write(line)
				s.broken.Store(err != nil)
				s.writingSince.Store(nil)
			case <-ctx.Done():
			}
		}
	})
	return func() { failsafe.Within(500*time.Millisecond, stopWriting) }
}

func (s *logSink) failure() string {
	if since := s.writingSince.Load(); since != nil && time.Since(*since) > stalledAfter {
		return "nothing reads the log"
	}
	if s.broken.Load() {
		return "the log cannot be written"
	}
	return ""
}

// recent is the last records, for live watching.
type recent struct {
	mu      sync.Mutex
	records []record.Record
	count   uint64 // of all that were ever added
}

func (r *recent) add(records []record.Record) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.records = append(r.records, records...)
	r.records = r.records[max(len(r.records)-maxRecent, 0):]
	r.count += uint64(len(records))
}

func (r *recent) after(cursor uint64) ([]record.Record, uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	unseen := min(r.count-min(cursor, r.count), uint64(len(r.records)))
	return slices.Clone(r.records[len(r.records)-int(unseen):]), r.count
}
