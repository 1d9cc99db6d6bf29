//go:build linux

package harness

import (
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sirene/sirene/feedback"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/tetra"
)

// The identities that every configuration here uses.
const (
	ControlRoom tetra.ISSI = 1234567
	Group       tetra.GSSI = 1111111
)

// Radio is the simulated radio on real time.
type Radio struct {
	Air Timeline[simradio.Transmission]

	began time.Time
	wake  chan struct{}
	mu    sync.Mutex // covers the rest
	sim   simradio.Radio
	count uint8
}

// NewRadio returns a radio that is silent until Speak.
func NewRadio() *Radio {
	r := &Radio{began: time.Now(), wake: make(chan struct{}, 1)}
	r.sim.OnAir = r.Air.Add
	return r
}

// Speak writes what the radio says, each thing at its time, until done is closed.
func (r *Radio) Speak(port io.Writer, done <-chan struct{}) {
	for {
		r.mu.Lock()
		now := time.Since(r.began)
		reads, wait := r.sim.Read(now), r.sim.Deadline()-now
		r.mu.Unlock()
		for _, read := range reads {
			_, _ = port.Write(read) // an unplugged radio talks to nobody
		}
		select {
		case <-done:
			return
		case <-r.wake:
		case <-time.After(wait):
		}
	}
}

// Change reaches into the radio.
func (r *Radio) Change(change func(sim *simradio.Radio, now time.Duration)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.sim, time.Since(r.began))
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// Hear takes what the cabinet has written.
func (r *Radio) Hear(data []byte) {
	r.Change(func(sim *simradio.Radio, now time.Duration) { sim.Write(now, data) })
}

// Routing waits until the cabinet has told the radio to pass callouts on.
func (r *Radio) Routing() error {
	return Until("the cabinet to set the radio up", func() (routes bool) {
		r.Change(func(sim *simradio.Radio, _ time.Duration) { routes = sim.Routes() })
		return routes
	})
}

// Callout returns a callout to Group, as it comes over the air.
func Callout(from tetra.ISSI, number uint8, sub tetra.SubAddress) tetra.SDS {
	parts, _ := simradio.Callout{Number: number, SubAddresses: []tetra.SubAddress{sub}}.Encode() // only a text or a long list can fail
	return tetra.SDS{From: from, To: Group, Data: parts[0]}
}

// Deliver hands the radio an SDS from the air.
func (r *Radio) Deliver(sds tetra.SDS) {
	r.Change(func(sim *simradio.Radio, now time.Duration) { sim.Deliver(now, sds) })
}

// NumberFrom sets where Call's numbers go on, for a cabinet that remembers those of an earlier radio.
func (r *Radio) NumberFrom(number uint8) {
	r.Change(func(*simradio.Radio, time.Duration) { r.count = number })
}

// Call delivers a new callout from ControlRoom.
func (r *Radio) Call(sub tetra.SubAddress) {
	r.Change(func(sim *simradio.Radio, now time.Duration) {
		r.count++
		sim.Deliver(now, Callout(ControlRoom, r.count, sub))
	})
}

// Sent waits for a code to go out, and returns when the radio was handed it.
func (r *Radio) Sent(since time.Time, code feedback.Code) (time.Time, error) {
	sent, err := r.Air.Await(since, fmt.Sprint("code ", code), func(t simradio.Transmission) bool {
		got, _ := t.Code()
		return feedback.Code(got) == code
	})
	return sent.At, err
}
