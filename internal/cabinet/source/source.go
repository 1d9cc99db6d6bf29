// Package source feeds the POCSAG decoder from a file, FIFO, device, command or
// GPIO line, and brings a source back that has died.
package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

// multimon-ng writes only when there is a call, so to be running is all that it can show.
const quietProof = 5 * time.Second

// errFinished ends a source that has nothing more to give.
var errFinished = errors.New("has ended, and no more calls can come from it")

// feeder is one kind of source.
type feeder struct {
	grace    time.Duration // how long it may be away before that is a fault
	pace     backoff.Backoff
	feed     func(ctx context.Context, s *session) error // one life of the source; it always ends in an error
	replaced func() bool                                 // its path now names something else; may be nil
}

// session is a source's link to the control loop.
type session struct {
	cfg       *config.POCSAG
	chip      string
	log       zerolog.Logger
	logged    string
	grace     time.Duration // the present feeder's
	report    func(station.Event)
	heard     atomic.Bool
	lastEvent atomic.Int64 // the decoder's position at it
	revived   atomic.Bool  // it has been alive since it last stopped

	health
}

// Start checks what can be checked at once, and then feeds calls to report until stop.
func Start(cfg *config.POCSAG, chip string, patience backoff.Patience, log zerolog.Logger, report board.Report) (stop func(), err error) {
	s := &session{cfg: cfg, chip: chip, log: log}
	first, firstErr := s.newFeeder()
	pluggable := cfg.Signal.Format == pocsag.DataLine || strings.HasPrefix(cfg.File, "/dev/")
	if patience.Refuses(firstErr, pluggable && errors.Is(firstErr, fs.ErrNotExist)) {
		return nil, firstErr
	}
	return failsafe.Start(func(ctx context.Context) {
		s.report = func(e station.Event) { report(ctx, e) }
		s.health = health{tell: s.report, expected: patience == backoff.Unlimited}
		pace := backoff.Backoff{First: 250 * time.Millisecond, Last: 2 * time.Second}
		for f, err := first, firstErr; ; f, err = s.newFeeder() {
			if err == nil {
				s.run(ctx, f)
			} else {
				s.stopped(err, 0)
				pace.Sleep(ctx)
			}
			if ctx.Err() != nil {
				return
			}
		}
	}), nil
}

func (s *session) newFeeder() (feeder, error) {
	switch {
	case s.cfg.Signal.Format == pocsag.DataLine:
		return lineFeeder(s.chip, s.cfg.Line)
	case s.cfg.Command != nil:
		return commandFeeder(s.cfg)
	}
	return fileFeeder(s.cfg)
}

// run gives a feeder one life after another, until ctx ends or the source has been replaced.
func (s *session) run(ctx context.Context, f feeder) {
	s.grace = f.grace
	replaced := func() bool { return f.replaced != nil && f.replaced() }
	for {
		err := f.feed(ctx, s)
		if ctx.Err() != nil {
			return
		}
		if s.stopped(err, f.grace); errors.Is(err, errFinished) {
			waitFor(ctx, replaced)
			return
		}
		if !f.pace.Sleep(ctx) || replaced() {
			return
		}
	}
}

func (s *session) stopped(cause error, grace time.Duration) {
	if s.revived.Swap(false) || cause.Error() != s.logged { // a source can stay dead for months, and the log may be on the card
		s.logged = cause.Error()
		s.log.Warn().Err(cause).Msg("the POCSAG source has stopped")
	}
	s.died(cause, grace)
}

func (s *session) alive() {
	s.revived.Store(true)
	s.works()
}

func (s *session) newDecoder() (*pocsag.Decoder, error) {
	return pocsag.NewDecoder(s.cfg.Signal, func(e pocsag.Event) {
		s.heard.Store(true)
		s.lastEvent.Store(int64(e.At))
		s.report(station.Paged(e))
	})
}

// decode reads a stream to its end. It returns io.EOF if nothing was wrong with it.
func (s *session) decode(ctx context.Context, stream io.Reader) error {
	decoder, err := s.newDecoder()
	if err != nil {
		return err
	}
	s.lastEvent.Store(0)
	watch := newStallWatch(s.cfg)
	var proof <-chan time.Time
	if s.cfg.Signal.Format == pocsag.Multimon {
		proof = time.After(quietProof)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reads := Live(ctx, stream, decoder)
	for {
		select {
		case read, open := <-reads:
			switch {
			case !open:
				return ctx.Err()
			case read.End != nil:
				return read.End
			case read.Trouble != nil: // read on, since the next line may be a call
				proof = nil
				s.stopped(read.Trouble, s.grace)
			default:
				s.alive()
			}
			watch.fed(read.Position - time.Duration(s.lastEvent.Load()))
		case <-proof:
			s.alive()
		case <-watch.expired():
			return fmt.Errorf("has written nothing for %v", watch.limit)
		}
	}
}
