package source

import (
	"context"
	"time"

	"github.com/warthog618/go-gpiocdev"
	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
)

const (
	kernelEdges = 1024 // the most that the kernel buffers
	queuedEdges = 8192
	tickEvery   = 20 * time.Millisecond
	// A line that stands still is taken to have done so until this long ago. Newer edges may be on their way.
	edgeLag = 50 * time.Millisecond
)

// lineFeeder reads a receiver module's data line by the kernel's edge times, which our scheduling does not blur.
func lineFeeder(chip string, offset int) (feeder, error) {
	edges := make(chan gpiocdev.LineEvent, queuedEdges)
	request := func() (*gpiocdev.Line, error) {
		return board.Request(chip, offset, gpiocdev.WithBothEdges,
			gpiocdev.WithEventBufferSize(kernelEdges), gpiocdev.WithEventHandler(func(e gpiocdev.LineEvent) {
				select {
				case edges <- e:
				default: // shows as a gap in Seqno
				}
			}))
	}
	first, err := request()
	return feeder{
		grace: 3 * time.Second,
		pace:  backoff.Backoff{First: 500 * time.Millisecond, Last: 5 * time.Second},
		feed: func(ctx context.Context, s *session) (err error) {
			line := first
			if first = nil; line == nil {
				if line, err = request(); err != nil {
					return err
				}
			}
			defer func() { _ = line.Close() }()
			return board.Explain(chip, offset, followLine(ctx, s, line, edges))
		},
	}, err
}

func followLine(ctx context.Context, s *session, line *gpiocdev.Line, edges <-chan gpiocdev.LineEvent) error {
	decoder, err := s.newDecoder()
	if err != nil {
		return err
	}
	s.alive()
	ticker := time.NewTicker(tickEvery)
	defer ticker.Stop()
	var seqno uint32
	var level bool
	var at time.Duration
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case e := <-edges:
			if e.Seqno != seqno+1 {
				decoder.Break()
			}
			seqno, level, at = e.Seqno, e.Type == gpiocdev.LineEventRisingEdge, max(at, e.Timestamp)
			decoder.Edge(at, level)
		case <-ticker.C:
			// The handler hears nothing when the chip vanishes; only a read fails.
			if _, err := line.Value(); err != nil {
				return err
			}
			var now unix.Timespec
			if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &now); err != nil {
				return err
			}
			if len(edges) == 0 {
				at = max(at, time.Duration(now.Nano())-edgeLag)
				decoder.Edge(at, level)
			}
		}
	}
}
