// Package listener keeps the monitor's radio open and set up, and says what it hears. It never has the radio send anything.
package listener

import (
	"context"
	"encoding/binary"
	"io"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/pei"
	"github.com/sirene/sirene/tetra"
)

const (
	firstWait, longestWait = 100 * time.Millisecond, 2 * time.Second
	// The radio is asked every 20 s, and has three tries of 2 s to answer.
	longestUnnoticed = 26 * time.Second
	// Only long callouts come this way, and no siren's code.
	routeParts = "AT+CTSP=1,3,140"
)

// UsualStartup routes statuses, receipts and callouts to the port.
func UsualStartup() []string {
	return []string{"ATE0", "AT+CMEE=1", "AT+CTSP=1,2,20", "AT+CTSP=1,3,195", routeParts}
}

// News is a Code, a Callout, a Standing, a Noise, or Opened.
type News any

// Code is a status or a receipt.
type Code struct {
	state.Report
	Network string // the sender's, if the radio names it
}

// Callout is an alert that was sent to a group that the radio is in.
type Callout struct {
	From      tetra.ISSI
	Number    uint8
	Addresses []tetra.Address
}

// Standing is how the radio is. It comes whenever that changes.
type Standing struct {
	Problem   state.ProblemKind // empty if it works
	Detail    string
	Unnoticed time.Duration // for how long the problem may have been there
	Signal    int
}

// Noise is something that is not for a monitor, or with a cause, that could not be read.
type Noise struct{ Cause string }

// Opened says that the port has been opened.
type Opened struct{}

// Listener is for one Run.
type Listener struct {
	Name    string
	Open    func() (io.ReadWriteCloser, error)
	Startup []string
	News    chan<- News

	began    time.Time
	modem    *pei.Modem
	callouts tetra.Reader
	standing Standing
	restarts int
	provenAt time.Duration // when it last passed on a message, or was found to work again
}

// Run listens until the context ends.
func (l *Listener) Run(ctx context.Context) {
	l.began, l.modem = time.Now(), pei.NewModem(pei.Settings{Startup: l.Startup})
	l.stand(ctx, Standing{Problem: state.RadioStarting})
	for wait := firstWait; ; wait = min(2*wait, longestWait) {
		conn, err := l.Open()
		if err == nil {
			l.tell(ctx, Opened{})
			err = l.serve(ctx, serialport.Over(conn, l.Name))
		}
		switch {
		case ctx.Err() != nil:
			return
		case err == nil: // a radio that gets no command may still pass codes on, so its port is closed only briefly
			wait = firstWait
			l.stand(ctx, Standing{Problem: state.RadioSilent, Detail: "no answer on " + l.Name, Unnoticed: l.unnoticed()})
		default:
			if l.standing.Problem == "" {
				wait = firstWait
			}
			l.stand(ctx, Standing{Problem: state.RadioPort, Detail: err.Error()})
		}
		select {
		case <-time.After(wait):
		case <-ctx.Done():
			return
		}
	}
}

func (l *Listener) now() time.Duration { return time.Since(l.began) }

func (l *Listener) unnoticed() time.Duration { return min(l.now()-l.provenAt, longestUnnoticed) }

// serve returns nil if the radio is silent. It reads and writes apart, so that a blocked write keeps no code from being heard.
func (l *Listener) serve(ctx context.Context, port *serialport.Port) error {
	writes := make(chan []byte, 4)
	defer failsafe.Start(func(ctx context.Context) { write(ctx, port, writes) })()
	defer port.Close()
	defer l.modem.Closed()
	if l.standing.Problem == state.RadioPort {
		l.stand(ctx, Standing{Problem: state.RadioStarting})
	}
	chunks, due := port.Chunks(), time.NewTimer(0)
	defer due.Stop()
	for events := l.modem.Opened(l.now()); ; {
		for _, e := range events {
			switch e.Kind {
			case pei.Write:
				select {
				case writes <- e.Bytes:
				default: // it goes unanswered, and the dialogue deals with that
				}
			case pei.Reopen:
				return nil
			case pei.Received:
				l.provenAt = l.now()
				l.tell(ctx, l.read(e.Message))
			case pei.Garbled:
				l.tell(ctx, Noise{e.Cause})
			}
		}
		l.watch(ctx)
		due.Reset(l.modem.Deadline() - l.now())
		select {
		case chunk, open := <-chunks:
			if !open {
				return port.Gone()
			}
			events = l.modem.Receive(l.now(), chunk)
		case <-due.C:
			events = l.modem.Advance(l.now())
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func write(ctx context.Context, port io.Writer, writes <-chan []byte) {
	for {
		select {
		case text := <-writes:
			_, _ = port.Write(text) // the dialogue misses the answer
		case <-ctx.Done():
			return
		}
	}
}

func (l *Listener) read(m pei.Message) News {
	code := Code{Report: state.Report{From: tetra.ISSI(m.From.SSI), To: tetra.ISSI(m.To.SSI)}, Network: m.From.Network}
	if m.Status {
		if len(m.Data) != 2 {
			return Noise{"a status does not have 16 bits"}
		}
		code.Code = feedback.Code(binary.BigEndian.Uint16(m.Data))
		return code
	}
	if number, status, ok := tetra.ReadReceipt(m.Data); ok {
		code.Code, code.Callout = feedback.Code(status), &number
		return code
	}
	group := tetra.GSSI(m.To.SSI)
	reading, err := l.callouts.Read(l.now(), tetra.SDS{From: code.From, To: group, Data: m.Data})
	if err != nil || reading.Alert == nil {
		return Noise{}
	}
	callout := Callout{From: code.From, Number: reading.Alert.Number}
	for _, sub := range reading.Alert.SubAddresses {
		callout.Addresses = append(callout.Addresses, tetra.Address{Group: group, Sub: sub})
	}
	return callout
}

func (l *Listener) watch(ctx context.Context) {
	if restarts := l.modem.Restarts(); restarts != l.restarts {
		if l.restarts = restarts; l.standing.Problem == "" {
			l.stand(ctx, Standing{Problem: state.RadioSilent, Detail: "the radio has restarted", Unnoticed: l.unnoticed()})
		}
	}
	status := l.modem.Status()
	if !status.Started || l.modem.Recovering() {
		return
	}
	standing := Standing{Signal: status.Signal}
	switch {
	case status.Direct:
		standing.Problem, standing.Detail = state.RadioOffNetwork, "the radio is in direct mode"
	case status.Registration == pei.NotRegistered:
		standing.Problem, standing.Detail = state.RadioOffNetwork, "the radio is not registered"
	case status.Unrouted != "" && status.Unrouted != routeParts:
		standing.Problem, standing.Detail = state.RadioUnrouted, "the radio refuses "+status.Unrouted
	case l.standing.Problem != "":
		l.provenAt = l.now()
	}
	if standing.Problem != "" {
		standing.Unnoticed = l.unnoticed()
	}
	l.stand(ctx, standing)
}

func (l *Listener) stand(ctx context.Context, s Standing) {
	if old := l.standing; s.Problem != old.Problem || s.Detail != old.Detail || s.Signal != old.Signal {
		l.standing = s
		l.tell(ctx, s)
	}
}

// tell waits for room, which leaves further codes in the port's buffer and drops none.
func (l *Listener) tell(ctx context.Context, news News) {
	select {
	case l.News <- news:
	case <-ctx.Done():
	}
}
