// Package tuner turns IQ into discriminator audio, from wherever the carrier really lies.
//
// A front end cuts out a band of some 80 kHz around the channel. A scout watches
// that band's spectrum for the two tones of a transmission and for steady spurs.
// When it finds something new, the channel is set up again and the last half
// second is played once more, so that the search costs none of the preamble.
package tuner

import (
	"math"

	"github.com/sirene/sirene/pocsag/internal/demod"
)

const (
	lowestBandRate = 76_000 // Hz; what the front end leaves

	lookBack    = 0.5   // s that can be played again
	framePeriod = 0.048 // s between two looks at the spectrum
	restFrames  = 2     // after playing again, which bounds its cost

	// nearEnough is how far the carrier may lie from the tuning, in Hz, at no loss worth a change.
	nearEnough = 600
	// greatestNudge, in Hz for each batch, follows the drift within a long transmission.
	greatestNudge = 25
)

// Listener takes the audio. A demod.Receiver is one.
type Listener interface {
	Write(audio []int32)
	// Busy reports whether a transmission is being received well.
	Busy() bool
	// Rewind takes back up to so many samples, and returns how many it did.
	Rewind(samples int) int
}

// Tuner follows one channel. How its input is split makes no difference to its decisions.
type Tuner struct {
	listener Listener
	bytes    *byteFront // nil where the input is too slow to need it
	floats   *floatFront

	converted []sample

	band      ring
	frame     int // samples of the band between two looks
	untilLook int
	resting   int

	scout   *scout
	channel *channel

	// In Hz from where the channel should lie.
	home      float64 // of the last transmission that was understood
	confirmed bool    // since the last look
}

// New returns a Tuner for the channel that should lie offset Hz above the centre.
// It is given either bytes or floats, as fromBytes says.
func New(rate int, offset float64, fromBytes bool) *Tuner {
	t := new(Tuner)
	factor := max(rate/lowestBandRate, 1)
	bandRate, centre := float64(rate)/float64(factor), offset
	switch {
	case factor > 1 && fromBytes:
		t.bytes, centre = newByteFront(float64(rate), offset, factor)
	case factor > 1:
		t.floats, centre = newFloatFront(float64(rate), offset, factor), 0
	}
	t.scout, t.channel = newScout(bandRate, centre), newChannel(bandRate, centre)
	t.band.samples = make([]sample, int(lookBack*bandRate)+t.channel.filter.length())
	t.frame = int(framePeriod * bandRate)
	t.untilLook = t.frame
	return t
}

// Audio describes what the Tuner delivers.
func (t *Tuner) Audio() demod.Audio {
	return demod.Audio{Rate: t.channel.audioRate, Channels: 1, FullTurn: fullTurn}
}

// DeliverTo must be called before the first samples.
func (t *Tuner) DeliverTo(l Listener) { t.listener = l }

// Tuning returns the frequency of the audio's zero, in Hz from where the channel should lie.
func (t *Tuner) Tuning() float64 { return t.channel.tuning }

// Confirm says that a transmission was understood with its carrier at this frequency.
func (t *Tuner) Confirm(carrier float64) {
	t.home, t.confirmed = min(max(carrier, -reach), reach), true
}

// WriteBytes takes whole pairs of I and Q as rtl_sdr writes them.
func (t *Tuner) WriteBytes(iq []byte) {
	if t.bytes != nil {
		t.take(t.bytes.reduce(iq))
		return
	}
	t.converted = t.converted[:0]
	for ; len(iq) >= 2; iq = iq[2:] {
		t.converted = append(t.converted, sample{float32(iq[0]) - 127.5, float32(iq[1]) - 127.5})
	}
	t.take(t.converted)
}

// WriteFloats takes whole pairs of I and Q at any scale.
func (t *Tuner) WriteFloats(iq []float32) {
	samples := t.converted[:0]
	for ; len(iq) >= 2; iq = iq[2:] {
		samples = append(samples, sample{iq[0], iq[1]})
	}
	if t.converted = samples; t.floats != nil {
		samples = t.floats.reduce(samples)
	}
	t.take(samples)
}

func (t *Tuner) take(samples []sample) {
	for len(samples) > 0 {
		n := min(len(samples), t.untilLook)
		t.band.add(samples[:n])
		t.listener.Write(t.channel.demodulate(samples[:n]))
		samples = samples[n:]
		if t.untilLook -= n; t.untilLook == 0 {
			t.untilLook = t.frame
			t.look()
		}
	}
}

func (t *Tuner) look() {
	c := t.channel
	if t.confirmed && math.Abs(t.home-c.tuning) < 2*nearEnough {
		c.tune(c.tuning + min(max(t.home-c.tuning, -greatestNudge), greatestNudge))
	}
	t.confirmed = false
	if t.listener.Busy() {
		t.scout.forget()
		return
	}
	t.scout.observe(&t.band)
	if t.resting > 0 {
		t.resting--
		return
	}
	newSpur := t.scout.findSpurs(&c.spurs)
	carrier, foreign := t.scout.findCarrier(&c.spurs, c.tuning, t.home)
	moved, unmuted := math.Abs(carrier-c.tuning) > nearEnough, c.muted && !foreign
	if c.muted = foreign; !moved {
		carrier = c.tuning
	}
	c.tune(carrier)
	if newSpur || moved || unmuted {
		t.playAgain()
	}
}

func (t *Tuner) playAgain() {
	const block = 1024
	c := t.channel
	taken := t.listener.Rewind(int(lookBack*c.audioRate) - 1)
	older, newer := t.band.latest(c.restart() + taken*c.filter.factor)
	for _, run := range [...][]sample{older, newer} {
		for ; len(run) > 0; run = run[min(block, len(run)):] {
			t.listener.Write(c.demodulate(run[:min(block, len(run))]))
		}
	}
	t.resting = restFrames
}

// ring holds the latest samples.
type ring struct {
	samples []sample
	next    int
}

func (r *ring) add(samples []sample) {
	for len(samples) > 0 {
		n := copy(r.samples[r.next:], samples)
		samples, r.next = samples[n:], (r.next+n)%len(r.samples)
	}
}

// latest returns the last n samples in two runs.
func (r *ring) latest(n int) (older, newer []sample) {
	if n <= r.next {
		return nil, r.samples[r.next-n : r.next]
	}
	return r.samples[len(r.samples)-(n-r.next):], r.samples[:r.next]
}
