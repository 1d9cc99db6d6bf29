package demod

import (
	"math"
	"math/cmplx"
	"slices"
)

// eighths is how finely a bit is cut where its shape matters.
const eighths = 8

// shape is what the audio path has made of a preamble's square wave, told by its first and third harmonics.
type shape struct {
	amplitude float64 // of the square wave with this first harmonic, for one sample
	mean      float64
	late      float64 // bits by which the first harmonic lags the span
	// third is 1 for a square wave at any delay. A low-pass shrinks it and
	// turns it forwards, a high-pass turns it back, and a sine has none.
	third complex128
	// clarity is the power of the bits' middle halves over that of their noise. Unlike a detector's ratio it is free of
	// what neighbouring bits add, which is the same in each cycle, and so keeps rising with the signal. 0 if unknown.
	clarity float64
}

// cycleWeights pick the first and the third harmonic out of the eighths of a high and a low bit.
var cycleWeights = func() (weights [2 * eighths][2]complex128) {
	for n := range weights {
		for i, harmonic := range [...]float64{1, 3} {
			const step = math.Pi / eighths
			// Summing over an eighth has a gain of sin(x)/x, and a square wave's harmonic is 4/π of it over its order.
			gain := harmonic * step / 2 / math.Sin(harmonic*step/2) * harmonic * math.Pi / 4 / eighths
			weights[n][i] = cmplx.Rect(gain, math.Pi/2-harmonic*step*(float64(n)+0.5))
		}
	}
	return weights
}()

func measureShape(h *history, first span, words int) (s shape) {
	var cycle [2 * eighths]float64
	var swing float64
	var room [preambleWords * wordBits]float64
	changes := room[:0]
	for word := range words {
		parts := h.eighths(first.shifted(float64(word * wordBits)))
		for n, part := range &parts {
			cycle[n%len(cycle)] += part
		}
		var middles [wordBits]float64
		for i := range middles {
			bit := parts[i*eighths:][:eighths]
			if middles[i] = bit[2] + bit[3] + bit[4] + bit[5]; i >= 2 {
				swing += math.Abs(middles[i]-middles[i-1]) / 2
				changes = append(changes, math.Abs(middles[i]-middles[i-2]))
			}
		}
	}
	// The median overlooks a rare click. Of the difference of two normal values, it is 0.95 of the deviation of one.
	slices.Sort(changes)
	swing /= float64(len(changes))
	if noise := changes[len(changes)/2] / 0.95; noise > 2e-4*swing { // clipping leaves none, however weak the signal
		s.clarity = swing * swing / (noise * noise)
	}
	var fundamental, third complex128
	scale := eighths / first.period / float64(words*wordBits/2)
	for n, sum := range cycle {
		fundamental += complex(sum*scale, 0) * cycleWeights[n][0]
		third += complex(sum*scale, 0) * cycleWeights[n][1]
		s.mean += sum * scale / float64(len(cycle))
	}
	amplitude, phase := cmplx.Polar(fundamental)
	s.amplitude, s.late = amplitude, -phase/math.Pi
	s.third = third * cmplx.Rect(1/(amplitude+1e-9), -3*phase)
	return s
}

// eighths returns the sum over each eighth of each bit of a word.
func (h *history) eighths(at span) (parts [eighths * wordBits]float64) {
	var sums [len(parts) + 1]int32
	h.sumsFrom(toFixed(at.start), toFixed(at.period/eighths), sums[:])
	for n := range parts {
		parts[n] = float64(sums[n+1] - sums[n])
	}
	return parts
}

// square reports whether the path has left the bits much as they were sent.
func (s shape) square() bool { return cmplx.Abs(s.third) > 0.5 && math.Abs(cmplx.Phase(s.third)) < 0.4 }

// edged tells a preamble from a tone of the same pitch. One pole leaves a third of the harmonic at least.
func (s shape) edged() bool { return cmplx.Abs(s.third) > 0.2 }

// lowPass returns the time constant, in bits, of the one pole that gives this shape, or 0 if none does.
func (s shape) lowPass() float64 {
	const steepest = 12 // radians of the preamble in a time constant: 1.6 ms at 2400 bit/s
	best, least := 0.0, cmplx.Abs(s.third-1)
	for x := 0.3; x < steepest; x *= 1.08 {
		made := cmplx.Rect(math.Sqrt((1+x*x)/(1+9*x*x)), 3*math.Atan(x)-math.Atan(3*x))
		if miss := cmplx.Abs(s.third - made); miss < least {
			best, least = x/math.Pi, miss
		}
	}
	return best
}

// clocked reports whether the audio changes in step with the bit clock, as keyed bits do through any filter and noise does not.
func (h *history) clocked(at span) bool {
	const share = 0.3 // noise reaches a third of it
	parts := h.eighths(at)
	var byPhase [eighths]float64
	for n := 1; n < len(parts); n++ {
		change := parts[n] - parts[n-1]
		byPhase[n%eighths] += change * change
	}
	var line complex128
	var total float64
	for n, power := range byPhase {
		line += cmplx.Rect(power, 2*math.Pi*float64(n)/eighths)
		total += power
	}
	return cmplx.Abs(line) > share*total
}
