package daemon

import (
	"context"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/station"
)

const reopenAfter = 100 * time.Millisecond

// radio keeps the radio's port open. The dialogue on it is the station's.
type radio struct {
	writes  chan []byte
	reopen  chan struct{}
	stop    func()
	missing failure // since the start of a cabinet that has worked
}

func startRadio(m Machine, cfg *config.TETRA, patience backoff.Patience, report board.Report) (*radio, error) {
	open := func() (*serialport.Port, error) {
		return m.OpenPort(cfg.Port, serialport.Options{Baud: cfg.Baud, RTSCTS: cfg.RTSCTS})
	}
	port, err := open()
	if patience.Refuses(err, !isLasting(err)) {
		return nil, err
	}
	r := &radio{writes: make(chan []byte, 16), reopen: make(chan struct{}, 1)}
	if patience == backoff.Unlimited {
		r.missing.set(err)
	}
	r.stop = failsafe.Start(func(ctx context.Context) {
		pace := backoff.Backoff{First: 250 * time.Millisecond, Last: 5 * time.Second}
		for port, err := port, err; ; port, err = open() {
			if err == nil {
				r.missing.set(nil)
				err = r.serve(ctx, port, report)
			}
			closed := station.RadioClosed{}
			// A radio that gets no command may still pass callouts on, so a reopening that the dialogue asks for never backs off.
			wait := reopenAfter
			if err != nil {
				closed.Cause, wait = err.Error(), pace.Next()
			}
			report(ctx, closed)
			select {
			case <-time.After(wait):
			case <-ctx.Done():
				return
			}
		}
	})
	return r, nil
}

// obey never blocks. A command that finds no room goes unanswered, and the dialogue deals with that.
func (r *radio) obey(out station.Effects) {
	if len(out.RadioWrites) > 0 {
		offer(r.writes, out.RadioWrites)
	}
	if out.ReopenRadio {
		offer(r.reopen, struct{}{})
	}
}

// serve reads and writes apart, so that a blocked write does not keep a callout from being heard.
func (r *radio) serve(ctx context.Context, port *serialport.Port, report board.Report) error {
	for len(r.writes) > 0 {
		<-r.writes
	}
	for len(r.reopen) > 0 {
		<-r.reopen
	}
	stopWriting := failsafe.Start(func(ctx context.Context) {
		for {
			select {
			case text := <-r.writes:
				_, _ = port.Write(text) // the station misses the answer, and has the port reopened
			case <-ctx.Done():
				return
			}
		}
	})
	defer stopWriting()
	defer port.Abandon()
	report(ctx, station.RadioOpened{})
	for chunks := port.Chunks(); ; {
		select {
		case chunk, open := <-chunks:
			if !open {
				return port.Gone()
			}
			report(ctx, station.RadioBytes(chunk))
		case <-r.reopen:
			return nil
		case <-ctx.Done():
			return nil
		}
	}
}

func offer[T any](c chan T, v T) bool {
	select {
	case c <- v:
		return true
	default:
		return false
	}
}
