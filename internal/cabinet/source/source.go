// Package source feeds the POCSAG decoder from a file, FIFO, device, command or
// GPIO line, and brings a source back that has died.
package source

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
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
	grace time.Duration // how long it may be away before that is a fault
	pace  backoff.Backoff
	feed  func(ctx context.Context, s *session) error // one life of the source; it always ends in an error
}

// session is a source's link to the control loop.
type session struct {
	cfg     *config.POCSAG
	report  func(station.Event)
	heard   atomic.Bool
	revived atomic.Bool // it has been alive since it last stopped

	mu      sync.Mutex // covers the rest, and keeps reports of health in order
	working bool
	dying   *time.Timer
}

// Start checks what can be checked at once, and then feeds calls to report until stop.
// Unless strict, a device that is not plugged in is waited for.
func Start(cfg *config.POCSAG, chip string, strict bool, log zerolog.Logger, report board.Report) (stop func(), err error) {
	var f feeder
	switch {
	case cfg.Signal.Format == pocsag.DataLine:
		f, err = lineFeeder(chip, cfg.Line)
		if !strict && errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
	case cfg.Command != nil:
		f, err = commandFeeder(cfg)
	default:
		f, err = fileFeeder(cfg, strict)
	}
	if err != nil {
		return nil, err
	}
	return failsafe.Start(func(ctx context.Context) {
		s := &session{cfg: cfg, report: func(e station.Event) { report(ctx, e) }}
		for logged := ""; ; {
			err := f.feed(ctx, s)
			if ctx.Err() != nil {
				return
			}
			if s.revived.Swap(false) || err.Error() != logged { // a source can stay dead for months, and the log may be on the card
				logged = err.Error()
				log.Warn().Err(err).Msg("the POCSAG source has stopped")
			}
			s.died(err, f.grace)
			if errors.Is(err, errFinished) || !f.pace.Sleep(ctx) {
				return
			}
		}
	}), nil
}

func (s *session) alive() {
	s.revived.Store(true)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dying != nil {
		s.dying.Stop()
		s.dying = nil
	}
	if !s.working {
		s.working = true
		s.report(station.Health{Part: station.PartSource})
	}
}

func (s *session) died(cause error, grace time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.dying != nil {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(grace, func() {
		defer failsafe.Guard()
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.dying == timer {
			s.working = false
			s.report(station.Health{Part: station.PartSource, Failure: cause.Error()})
		}
	})
	s.dying = timer
}

func (s *session) newDecoder() (*pocsag.Decoder, error) {
	return pocsag.NewDecoder(s.cfg.Signal, func(e pocsag.Event) {
		s.heard.Store(true)
		s.report(station.Paged(e))
	})
}

// decode reads a stream to its end. It returns io.EOF if nothing was wrong with it.
func (s *session) decode(ctx context.Context, stream io.Reader) error {
	decoder, err := s.newDecoder()
	if err != nil {
		return err
	}
	var stall, proof <-chan time.Time
	stallTimer := time.NewTimer(s.cfg.Stall)
	if s.cfg.Stall > 0 {
		stall = stallTimer.C
	}
	if s.cfg.Signal.Format == pocsag.Multimon {
		proof = time.After(quietProof)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reads := Live(ctx, stream, decoder)
	for {
		select {
		case err, open := <-reads:
			if !open {
				return ctx.Err()
			} else if err != nil {
				return err
			}
			s.alive()
			stallTimer.Reset(s.cfg.Stall)
		case <-proof:
			s.alive()
		case <-stall:
			return fmt.Errorf("has written nothing for %v", s.cfg.Stall)
		}
	}
}
