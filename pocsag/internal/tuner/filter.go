package tuner

import (
	"math"
	"slices"
)

// sample stands in for complex64, which Go multiplies by way of float64.
type sample struct{ i, q float32 }

func (a sample) times(b sample) sample   { return sample{a.i*b.i - a.q*b.q, a.i*b.q + a.q*b.i} }
func (a sample) plus(b sample) sample    { return sample{a.i + b.i, a.q + b.q} }
func (a sample) minus(b sample) sample   { return sample{a.i - b.i, a.q - b.q} }
func (a sample) scaled(x float32) sample { return sample{a.i * x, a.q * x} }

// unit returns the point on the unit circle after so many turns.
func unit(turns float64) sample {
	sine, cosine := math.Sincos(2 * math.Pi * turns)
	return sample{float32(cosine), float32(sine)}
}

// circleBits keeps a mixer's spurs 60 dB down.
const circleBits = 10

var circle = func() (table [1 << circleBits]sample) {
	for n := range table {
		table[n] = unit(float64(n) / float64(len(table)))
	}
	return table
}()

// decimator moves one frequency to the centre, and computes only those samples of a low-pass that are kept.
type decimator struct {
	phase, step uint32 // of the mixer; a turn is 2³²

	factor int
	taps   []float32 // the first half of a symmetric filter
	window []sample  // mixed input that later output still needs
	out    []sample
}

// newDecimator takes the cutoff and the width of the slope as shares of the input rate.
func newDecimator(factor int, cutoff, slope float64) *decimator {
	const hammingWidth = 3.3 // slope × length of a Hamming window, which stops 53 dB
	half := tapRun * max(int(hammingWidth/slope/2/tapRun+0.7), 1)
	d := &decimator{factor: factor, taps: make([]float32, half), window: make([]sample, half)}
	for n := range d.taps {
		distance := float64(half-n) - 0.5
		hamming := 0.54 + 0.46*math.Cos(math.Pi*distance/float64(half))
		d.taps[n] = float32(hamming * math.Sin(2*math.Pi*cutoff*distance) / (math.Pi * distance))
	}
	return d
}

func (d *decimator) length() int { return 2 * len(d.taps) }

// centreOn takes a frequency as a share of the input rate.
func (d *decimator) centreOn(frequency float64) { d.step = uint32(int64(-frequency * (1 << 32))) }

// filter's result is good until the next call.
func (d *decimator) filter(samples []sample) []sample {
	held := len(d.window)
	d.window = slices.Grow(d.window, len(samples))[:held+len(samples)]
	d.phase, d.out = mix(d.window[held:], samples, d.phase, d.step), d.out[:0]
	rest := d.window
	for ; len(rest) >= d.length(); rest = rest[d.factor:] {
		d.out = append(d.out, convolve(d.taps, rest))
	}
	d.window = d.window[:copy(d.window, rest)]
	return d.out
}

func mix(out, samples []sample, phase, step uint32) (next uint32) {
	out, table := out[:len(samples)], &circle
	for n, s := range samples {
		out[n] = s.times(table[phase>>(32-circleBits)])
		phase += step
	}
	return phase
}

// tapRun taps are taken at a time: enough to spare most bounds checks, and few enough for the registers.
const tapRun = 4

// convolve walks inwards from both ends of the window.
func convolve(taps []float32, window []sample) (sum sample) {
	early, late := window[:len(taps)], window[len(taps):][:len(taps)]
	for n, m := tapRun-1, len(taps)-1; n < len(taps) && m >= tapRun-1; n, m = n+tapRun, m-tapRun {
		a := early[n-3].plus(late[m]).scaled(taps[n-3]).plus(early[n-2].plus(late[m-1]).scaled(taps[n-2]))
		b := early[n-1].plus(late[m-2]).scaled(taps[n-1]).plus(early[n].plus(late[m-3]).scaled(taps[n]))
		sum = sum.plus(a.plus(b))
	}
	return sum
}
