package link

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
)

// Speeds are those that a search tries, the likeliest first.
var Speeds = []int{UsualBaud, 9600, 19200, 38400, 57600, 230400}

// Finding is what a search has met on one port.
type Finding struct {
	serialport.Info
	Baud int
	Err  error // nil while it is first being tried
}

// choice narrows the search.
type choice struct {
	port string // empty for all
	baud int
}

// Choose names the port to search, or with "" all of them, and the speed to try first.
func (l *Link) Choose(port string, baud int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.wanted = choice{port, baud}
}

// Redial has the next poll hang up, and the search begin at a speed, or with 0 at the present one. A cabinet takes
// up new settings of its service port only when the conversation has ended, and rolls them back unless a login follows.
func (l *Link) Redial(baud int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.wanted.baud, l.redial = cmp.Or(baud, l.wanted.baud), true
}

func (l *Link) takeRedial() (due bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	due, l.redial = l.redial, false
	return due
}

// Chosen returns what Choose was given.
func (l *Link) Chosen() (port string, baud int) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.wanted.port, l.wanted.baud
}

// candidates lists the ports to try, each with what the last search met there.
func (l *Link) candidates() []Finding {
	port, baud := l.Chosen()
	ports := []serialport.Info{{Path: port}}
	if port == "" {
		ports, _ = l.ports.List() // a list that cannot be had reads as no cable, and a port can still be named
	}
	known := l.State().Findings
	found := make([]Finding, len(ports))
	for i, p := range ports {
		found[i] = Finding{Info: p, Baud: baud}
		if k := slices.IndexFunc(known, func(f Finding) bool { return f.Path == p.Path && f.Baud == baud }); k >= 0 {
			found[i].Err = known[k].Err
		}
	}
	return found
}

// attempt is news from one port: a client, or what is wrong, or with neither that its probe has ended.
type attempt struct {
	finding, baud int
	client        *service.Client
	err           error
}

// search greets every port at once, since each silent one takes seconds.
func (l *Link) search(ctx context.Context) {
	// Opening a Bluetooth port can hang, and must not hold the others up for good.
	const searchWithin = 30 * time.Second
	findings := l.candidates()
	l.update(func(s *State) { s.Findings = slices.Clone(findings) })
	probing, cancel := context.WithTimeout(ctx, searchWithin)
	defer cancel()
	attempts := make(chan attempt)
	l.searches++
	for i, f := range findings {
		go l.probe(probing, i, f, l.searches-1, attempts)
	}
	samePort := func(a, b Finding) bool { return a.Path == b.Path && a.Baud == b.Baud }
	for left := len(findings); left > 0; {
		select {
		case <-probing.Done():
			return
		case <-time.After(time.Second):
			if !slices.EqualFunc(findings, l.candidates(), samePort) {
				return
			}
		case a := <-attempts:
			switch {
			case a.client != nil:
				cancel()
				l.adopt(ctx, a.client, findings[a.finding].Path, a.baud)
				return
			case a.err == nil:
				left--
			default:
				findings[a.finding].Err = a.err
				l.update(func(s *State) { s.Findings = slices.Clone(findings) })
			}
		}
	}
}

func (l *Link) probe(ctx context.Context, finding int, f Finding, round int, attempts chan<- attempt) {
	report := func(a attempt) {
		select {
		case attempts <- a:
		case <-ctx.Done():
			if a.client != nil {
				a.client.Close()
			}
		}
	}
	client, err := l.ports.Dial(ctx, f.Path, f.Baud)
	report(attempt{finding, f.Baud, client, err})
	for _, baud := range otherSpeeds(f.Baud, err, round) {
		if ctx.Err() == nil {
			if client, err := l.ports.Dial(ctx, f.Path, baud); err == nil {
				report(attempt{finding, baud, client, nil})
				return
			}
		}
	}
	report(attempt{})
}

// otherSpeeds are those to try after a greeting has failed. A cabinet that cannot read the greeting may say nothing, so
// silence counts too. But that is mostly a loose wire, so it gets one speed a round, and the likely one soon has its turn again.
func otherSpeeds(tried int, err error, round int) []int {
	others := slices.DeleteFunc(slices.Clone(Speeds), func(baud int) bool { return baud == tried })
	switch {
	case errors.Is(err, service.ErrUnreadable):
		return others
	case errors.Is(err, service.ErrNoAnswer):
		return others[round%len(others):][:1]
	}
	return nil
}

// adopt goes on with a cabinet that has answered. The remembered password is tried once, since each wrong one makes the cabinet wait longer.
func (l *Link) adopt(ctx context.Context, client *service.Client, port string, baud int) {
	// If the line fails again, hold hangs up and the search goes on.
	_ = l.hold(context.WithoutCancel(ctx), func(ctx context.Context) error {
		l.client, l.searches = client, 0
		l.mu.Lock()
		l.wanted.baud = baud // the first to try after a pulled cable
		l.mu.Unlock()
		l.update(func(s *State) { s.Port, s.Baud, s.Version = port, baud, client.Hello.Version })
		phase := NewPassword
		if client.Hello.HasPassword {
			phase = Login
		}
		if phase == Login && l.password != "" {
			if err := l.logIn(ctx, "login", l.password); !IsRefusal(err) {
				return err
			}
		}
		l.password = ""
		l.update(func(s *State) { *s = State{Phase: phase, Port: port, Baud: baud, Version: s.Version} })
		return nil
	})
}
