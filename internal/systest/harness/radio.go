//go:build linux

package harness

import (
	"fmt"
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
	*simradio.Live
	Air Timeline[simradio.Transmission]

	count uint8 // only within Change
}

// NewRadio returns a radio that is silent until Speak.
func NewRadio() *Radio {
	r := &Radio{}
	r.Live = simradio.NewLive(r.Air.Add)
	return r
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
