package demod

import (
	"math"
	"math/cmplx"
)

const (
	deviation = 4000 // Hz
	// toneReach is how far from its nominal place a tone is sought, in Hz: the carrier may be 1 kHz off, and so may the receiver.
	toneReach = 2000
	// noiseBandwidth is that of a usual IF filter, in Hz.
	noiseBandwidth = 15000
	// ampleSNR is the most that the likelihoods assume, so that they still hold when a strong signal fades.
	ampleSNR = 9
	// tuningGain is the share of a word's frequency error that is corrected.
	tuningGain = 0.15

	turn      = 1 << 32 // of a phase in a uint32
	phaseBits = 8       // of the table of phasors
)

var phasors = func() (table [1 << phaseBits]complex64) {
	for i := range table {
		table[i] = complex64(cmplx.Rect(1, 2*math.Pi*float64(i)/float64(len(table))))
	}
	return table
}()

// tones is the detector for weak signals. Below the FM threshold a
// discriminator's output is mostly clicks, each a full turn of phase. Its
// running sum, taken as an angle again, is rid of them, and can be correlated
// with the two tones. That needs audio that has been neither filtered nor clipped.
type tones struct {
	link
	words int // learnt from

	scale uint32    // phase for one unit of the history
	steps [2]uint32 // phase for one sample of the low and the high tone

	// The power in the correlator of the tone sent and of the other, where a clean carrier has 1.
	sent, other float64
	// The mean and variance of the difference of their magnitudes.
	contrast, variance float64

	// Of the word read last, for each tone.
	halves     [2][2 * wordBits]complex128
	magnitudes [2][wordBits]float64
	bits       int
}

// trainTones finds the tones in words of a known pattern, from the given span on.
func trainTones(l link, first span, words int, pattern uint32) (t tones, ok bool) {
	fullTurn, centre := l.FullTurn, 0.0
	if fullTurn == 0 {
		// Where clicks are frequent, the samples reach the discriminator's ends, ±π.
		lowest, highest := l.history.extremes(int64(first.start), int64(first.at(float64(words*wordBits))))
		fullTurn, centre = float64(highest-lowest), float64(highest+lowest)/2
	}
	if fullTurn < 2 {
		return t, false
	}
	t = tones{link: l, scale: uint32(math.Round(turn / fullTurn))}
	for tone := range t.steps {
		nominal := uint32(int32(centre))*t.scale + t.stepOf(float64(2*tone-1)*deviation)
		t.steps[tone] = t.seek(nominal, first, words, pattern^uint32(tone-1))
	}
	for word := range words {
		t.measure(first.shifted(float64(word*wordBits)), wordBits)
		t.learn(pattern)
	}
	return t, t.contrast > 0
}

func (t *tones) stepOf(hertz float64) uint32 { return uint32(int64(hertz / t.Rate * turn)) }

// seek returns the frequency near the nominal one that has most power in the pattern's high bits.
func (t *tones) seek(nominal uint32, first span, words int, pattern uint32) uint32 {
	spacing := float64(t.baud) / 2
	power := func(offset float64) (sum float64) {
		step := nominal + t.stepOf(offset)
		for bit := range words * wordBits {
			if sign(pattern, bit%wordBits) > 0 {
				from, to := sampleAt(first.at(float64(bit))), sampleAt(first.at(float64(bit+1)))
				sum += squared(t.correlate(step, from, to))
			}
		}
		return sum
	}
	var best, bestPower float64
	for offset := -math.Floor(toneReach/spacing) * spacing; offset <= toneReach; offset += spacing {
		if p := power(offset); p > bestPower {
			best, bestPower = offset, p
		}
	}
	below, above := power(best-spacing), power(best+spacing)
	if bend := 2*bestPower - below - above; bend > 0 { // to the top of the parabola
		best += spacing * clamp((above-below)/(2*bend), 1)
	}
	return nominal + t.stepOf(best)
}

func sampleAt(position float64) int64 { return int64(position) + 1 }

func squared(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

func (t *tones) correlate(step uint32, from, to int64) complex128 {
	sums, scale := t.history.sums, t.scale
	mask, reference := uint(len(sums)-1), step*uint32(from)
	var sum complex64
	for n := uint(from); n != uint(to); n++ {
		sum += phasors[(uint32(sums[n&mask])*scale-reference)>>(32-phaseBits)]
		reference += step
	}
	return complex128(sum)
}

// measure correlates half bits, from which follow the bits, their edges and the frequency error.
func (t *tones) measure(at span, bits int) {
	t.bits = bits
	for tone, step := range t.steps {
		halves := &t.halves[tone]
		from := sampleAt(at.start)
		for half := range 2 * bits {
			to := sampleAt(at.at(float64(half+1) / 2))
			halves[half], from = t.correlate(step, from, to), to
		}
		for i := range bits {
			t.magnitudes[tone][i] = math.Sqrt(squared(halves[2*i]+halves[2*i+1])) / at.period
		}
	}
}

func (t *tones) read(at span, bits int, r *reading) {
	t.measure(at, bits)
	r.bits = bits
	noise := max(t.other, 0.7*float64(t.baud)/noiseBandwidth)
	snr := min(max(t.sent-t.other, 0)/noise, ampleSNR)
	gain := 2 * math.Sqrt(snr/noise)
	for i := range bits {
		low, high := t.magnitudes[0][i], t.magnitudes[1][i]
		r.level[i] = clamp((high-low)/t.contrast, highestLevel)
		// Rice against Rayleigh: e^-snr × I0(gain × magnitude), with the largest exponent taken out.
		top := max(gain*high, gain*low, snr)
		r.high[i] = decay(top-gain*high) * scaledBessel(gain*high)
		r.low[i] = decay(top-gain*low) * scaledBessel(gain*low)
		r.absent[i] = decay(top - snr)
		if i > 0 {
			low := squared(t.halves[0][2*i-1] + t.halves[0][2*i])
			high := squared(t.halves[1][2*i-1] + t.halves[1][2*i])
			r.edge[i] = (high - low) / (at.period * at.period * max(t.sent-t.other, noise))
		}
	}
}

// scaledBessel returns I0(x) × e^-x to within 4 %.
func scaledBessel(x float64) float64 {
	return math.Sqrt((1 + 0.7*x) / (1 + x*(2.7+2*math.Pi*0.7*x)))
}

func (t *tones) learn(pattern uint32) {
	if t.bits < wordBits {
		return
	}
	var sent, other, contrast, squares float64
	var rotation [2]complex128
	for i := range wordBits {
		tone := pattern << i >> 31
		right, wrong := t.magnitudes[tone][i], t.magnitudes[1-tone][i]
		sent += right * right
		other += wrong * wrong
		contrast += right - wrong
		squares += (right - wrong) * (right - wrong)
		rotation[tone] += t.halves[tone][2*i+1] * cmplx.Conj(t.halves[tone][2*i])
	}
	t.words++
	blend(&t.sent, sent/wordBits, t.words)
	blend(&t.other, other/wordBits, t.words)
	blend(&t.contrast, max(contrast/wordBits, 1e-6), t.words)
	blend(&t.variance, (squares-contrast*contrast/wordBits)/(wordBits-1), t.words)
	for tone, halfBit := range rotation {
		// A tone that the word held only a few times counts for less.
		weight := min(math.Sqrt(squared(halfBit))/(t.sent*t.period()*t.period()*wordBits/16+1e-9), 1)
		t.steps[tone] += t.stepOf(tuningGain * weight * cmplx.Phase(halfBit) / math.Pi * float64(t.baud))
	}
}

func (t *tones) snr() float64 {
	power := t.contrast * t.contrast
	return power / max(t.variance, power/highestSNR)
}
