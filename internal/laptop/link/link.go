// Package link keeps the laptop connected to a cabinet for as long as a visit lasts. It finds
// the cable, logs in again after the cable was pulled, and always has the cabinet's latest state.
package link

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/summary"
)

const (
	// UsualBaud is the service port's speed unless its configuration says otherwise.
	UsualBaud = 115200

	pollEvery = 250 * time.Millisecond
)

// ErrNotConnected is the answer to a request while no cabinet is logged in to.
var ErrNotConnected = errors.New("no cabinet is connected")

// ErrStopped is the answer to a request that was waiting for a program's end when Stop was called.
var ErrStopped = errors.New("given up for a stop")

// Ports is this computer's serial ports, or a stand-in for them.
type Ports struct {
	List func() ([]serialport.Info, error)
	Dial func(ctx context.Context, path string, baud int) (*service.Client, error)
}

// Phase is how far the connection has got.
type Phase string

// The phases.
const (
	Searching   Phase = "searching"
	Login       Phase = "login"        // the cabinet wants its password
	NewPassword Phase = "new_password" // it has none yet
	Connected   Phase = "connected"
	Lost        Phase = "lost" // searching again, with the last known state
)

// State is what is known at one moment. Nothing that it refers to is changed later.
type State struct {
	Phase    Phase
	Findings []Finding // of the latest search
	Port     string
	Baud     int
	Version  string

	Status       *service.Status // nil until a login
	Config       []byte
	Summary      summary.Summary
	Devices      service.Devices // empty from a cabinet too old to tell
	FirstRelease bool            // it knows neither devices nor arm outputs
	Recent       []record.Record // oldest first
}

// Link is one cable. Its methods are for any goroutine.
type Link struct {
	ports   Ports
	observe func(State, []record.Record)

	searches int // since a cabinet last answered; only Run's goroutine uses it

	// line is held while the cable is in use, and covers the three fields below it.
	line     chan struct{}
	client   *service.Client
	password string
	cursor   string

	mu        sync.Mutex
	state     State
	wanted    choice
	interrupt context.CancelFunc // ends a request that the cabinet keeps waiting
	stops     int                // calls of Stop under way
	redial    bool               // at the next poll
	givenUp   int                // requests that were ended for one
}

// New returns a link that does nothing until it is Run. Observe hears each new state of a cabinet, with the records that are new.
func New(ports Ports, observe func(State, []record.Record)) *Link {
	return &Link{ports: ports, observe: observe, line: make(chan struct{}, 1), state: State{Phase: Searching}, wanted: choice{baud: UsualBaud}}
}

// State returns the latest, without waiting for the cable.
func (l *Link) State() State {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.state
}

func (l *Link) update(change func(*State)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.state)
}

// Run searches and polls until the context ends, and then logs out. A password that is known beforehand is tried without asking.
func (l *Link) Run(ctx context.Context, password string) {
	l.line <- struct{}{}
	l.password = password
	<-l.line
	for ctx.Err() == nil {
		if phase := l.State().Phase; phase == Searching || phase == Lost {
			l.search(ctx)
		} else {
			_ = l.hold(ctx, l.poll) // hold has dealt with a lost line, and the next poll tries again
		}
		select {
		case <-ctx.Done():
		case <-time.After(pollEvery):
		}
	}
	defer l.forbidWaiting()()
	l.line <- struct{}{}
	l.hangUp()
	<-l.line
}

// hold runs f with the cable to itself, and hangs up if the line has failed meanwhile. An exchange
// that has begun outlasts the context, since breaking it off would cost a new login.
func (l *Link) hold(ctx context.Context, f func(context.Context) error) error {
	select {
	case l.line <- struct{}{}:
	case <-ctx.Done():
		return ctx.Err()
	}
	defer func() { <-l.line }()
	err := f(context.WithoutCancel(ctx))
	if err != nil && !errors.Is(err, ErrNotConnected) && (!IsRefusal(err) || errors.Is(err, service.ErrLoggedOut) || errors.Is(err, service.ErrNoPassword)) {
		l.hangUp()
	}
	return err
}

// IsRefusal reports whether the cabinet has answered no, as opposed to not at all.
func IsRefusal(err error) bool {
	_, refused := errors.AsType[*service.Refusal](err)
	return refused
}

func (l *Link) hangUp() {
	if l.client != nil {
		l.client.Close()
		l.client = nil
	}
	l.update(func(s *State) {
		if s.Phase, s.Findings = Searching, nil; s.Status != nil {
			s.Phase = Lost
		}
	})
}

// Use lends f the logged-in client, and then brings the state up to date. Nothing is ever
// repeated or kept for later: an order that met a pulled cable must not take effect minutes afterwards.
func (l *Link) Use(ctx context.Context, f func(context.Context, *service.Client) error) error {
	err := l.Lend(ctx, f)
	if err == nil {
		_ = l.hold(ctx, l.poll) // f has succeeded, whatever becomes of the line now
	}
	return err
}

// Lend is Use for a long transfer, which leaves the state to the regular polls.
func (l *Link) Lend(ctx context.Context, f func(context.Context, *service.Client) error) error {
	if l.State().Phase != Connected {
		return ErrNotConnected
	}
	return l.hold(ctx, func(ctx context.Context) error {
		if l.State().Phase != Connected {
			return ErrNotConnected
		}
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		l.client.Waiting = func(string) { l.setInterrupt(cancel) }
		defer func() { l.client.Waiting = nil; l.setInterrupt(nil) }()
		err := f(ctx, l.client)
		if errors.Is(err, context.Canceled) {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.givenUp++
			return ErrStopped
		}
		return err
	})
}

func (l *Link) setInterrupt(cancel context.CancelFunc) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.interrupt = cancel; cancel != nil && l.stops > 0 {
		cancel()
	}
}

// forbidWaiting ends a request that the cabinet keeps waiting, and any that begins to wait before allow is called.
func (l *Link) forbidWaiting() (allow func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.stops++; l.interrupt != nil {
		l.interrupt()
	}
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.stops--
	}
}

func (l *Link) requestsGivenUp() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.givenUp
}

// Do sends one request.
func (l *Link) Do(ctx context.Context, request service.Request) (response service.Response, err error) {
	err = l.Use(ctx, func(ctx context.Context, c *service.Client) error {
		if response, err = c.Do(ctx, request); err == nil && request.Command == "passwd" {
			l.password = request.Password
		}
		return err
	})
	return response, err
}

// Stop ends every program. A change of configuration that waits for a program's end would hold
// the line for minutes, so that is given up, and the stop follows on a new connection.
func (l *Link) Stop(ctx context.Context) (service.Response, error) {
	const reconnectWithin = 20 * time.Second
	before := l.requestsGivenUp()
	defer l.forbidWaiting()()
	if l.State().Phase == Lost { // a login may be under way, which is worth the moment that it takes
		_ = l.hold(ctx, func(context.Context) error { return nil })
	}
	for giveUp := time.Now().Add(reconnectWithin); ; time.Sleep(pollEvery / 5) {
		response, err := l.Do(ctx, service.Request{Command: "stop"})
		if l.requestsGivenUp() == before || !errors.Is(err, ErrNotConnected) || time.Now().After(giveUp) {
			return response, err
		}
	}
}

// LogIn gives the cabinet its password, or its first one, and remembers it until LogOut.
func (l *Link) LogIn(ctx context.Context, password string) error {
	return l.hold(ctx, func(ctx context.Context) error {
		switch l.State().Phase {
		case Login:
			return l.logIn(ctx, "login", password)
		case NewPassword:
			return l.logIn(ctx, "passwd", password)
		case Connected: // by a second click, or in another tab
			return nil
		}
		return ErrNotConnected
	})
}

func (l *Link) logIn(ctx context.Context, command, password string) error {
	if _, err := l.client.Do(ctx, service.Request{Command: command, Password: password}); err != nil {
		return err
	}
	l.password = password
	return l.load(ctx)
}

// LogOut forgets the password and the cabinet, and searches anew.
func (l *Link) LogOut(ctx context.Context) error {
	return l.hold(ctx, func(context.Context) error {
		l.password = ""
		l.update(func(s *State) { *s = State{Phase: Searching} })
		l.hangUp()
		return nil
	})
}
