package demod

import (
	"math"
	"math/cmplx"
	"slices"
)

const (
	deviation = 4000 // Hz
	// toneReach is how far from its nominal place a tone is sought, in Hz: the carrier may be 1 kHz off, and so may the receiver.
	toneReach = 2000
	// noiseBandwidth is that of a usual IF filter, in Hz.
	noiseBandwidth = 15000
	// ampleSNR is the most that the likelihoods assume, so that they still hold when a strong signal fades.
	ampleSNR = 9
	// leastSpread is more than timing and tuning errors give a steady tone.
	leastSpread = 0.002
	// tuningGain is the share of a word's frequency error that is corrected.
	tuningGain = 0.15
)

// tones is the detector for weak signals. Below the FM threshold a
// discriminator's output is mostly clicks, each a full turn of phase. Its
// running sum, taken as an angle again, is rid of them, and can be correlated
// with the two tones. That needs audio that is not clipped, and whose path can be undone.
type tones struct {
	link
	restorer
	searched bool // the path comes from a search
	words    int  // learnt from

	source *history  // of the phase
	scale  uint32    // phase for one unit of it
	steps  [2]uint32 // phase for one sample of the low and the high tone

	// The power in the correlator of the tone sent and of the other, where a clean carrier has 1.
	sent, other float64
	// The mean and variance of the difference of their magnitudes.
	contrast, variance float64

	// The variance of the magnitude of the tone sent, within a word.
	spread float64

	sag     sag
	beat    beat
	beating bool // the word read last was weighed by beat

	// Of the word read last, for each tone.
	halves     [2][2 * wordBits]phasor
	magnitudes [2][wordBits]float64
	at         span
	bits       int
	unit       float64 // turns a bit's phasor into a magnitude
}

// trainTones finds the tones around a centre, which is a sample, in words of a known pattern from the given span on.
func trainTones(l link, p path, centre float64, first span, words int, pattern uint32) (t tones, ok bool) {
	if !(p.fullTurn >= 2) { // silence gives no number at all
		return t, false
	}
	from, to := sampleAt(first.start), sampleAt(first.at(float64(words*wordBits)))
	t = tones{link: l, restorer: restorer{path: p, anchor: from, anchorSum: l.history.sum(from)}}
	t.zero = centre
	if p.bass > 0 { // on average the capacitor takes nothing from a preamble
		for bit := range words * wordBits {
			t.taken -= p.bass * t.charge(l.history, sampleAt(first.at(float64(bit)))) / float64(words*wordBits)
		}
	}
	t.rebuild(from, to)
	for tone := range t.steps {
		nominal := uint32(int64(centre*turn/p.fullTurn)) + t.stepOf(float64(2*tone-1)*deviation)
		t.steps[tone] = t.seek(nominal, first, words, pattern^uint32(tone-1))
	}
	for word := range words {
		t.correlate(first.shifted(float64(word*wordBits)), wordBits)
		t.tally(pattern)
	}
	return t, t.contrast > 0
}

// rebuild readies the phase of a stretch of samples.
func (t *tones) rebuild(from, to int64) {
	if t.flat() {
		t.source, t.scale = t.history, uint32(math.Round(turn/t.fullTurn))
		return
	}
	if t.lessons.phases == nil {
		t.lessons.phases = newHistory(t.period())
	}
	t.source, t.scale = t.lessons.phases, 1
	t.restore(t.history, t.source, from, to)
}

// caution spends a few tenths of a decibel where there are some to spare, to keep wrong addresses rare. A path that was searched for is only a fit.
func (t *tones) caution() float64 {
	switch {
	case t.searched:
		return 8
	case t.FullTurn > 0:
		return 6
	case t.beating:
		return 2
	}
	return 1
}

// beats reports whether the carrier's strength changes within a word. Noise
// alone spreads a tone's magnitude by at most half the power that it puts into the other correlator.
func (t *tones) beats() bool { return t.spread > 0.6*t.other+leastSpread }

// smeared reports whether the low-pass runs one bit into the next, so that the samples as they are tell little.
func (t *tones) smeared() bool { return t.treble > t.period()/8 }

// shift returns the Hz from the low tone to the high one.
func (t *tones) shift() float64 { return float64(t.steps[1]-t.steps[0]) / turn * t.Rate }

// carrier returns the frequency half way between the tones, in Hz from the audio's zero.
func (t *tones) carrier() float64 {
	return float64(int32(t.steps[0]+(t.steps[1]-t.steps[0])/2)) / turn * t.Rate
}

func (t *tones) stepOf(hertz float64) uint32 { return uint32(int64(hertz / t.Rate * turn)) }

// seek returns the frequency near the nominal one that has most power in the pattern's high bits.
func (t *tones) seek(nominal uint32, first span, words int, pattern uint32) uint32 {
	spacing := float64(t.baud) / 2
	var grid [2 * (toneReach/(512/2) + 2)]float64
	powers := grid[:2*(int(toneReach/spacing)+1)]
	stepAt := func(place float64) uint32 { return nominal + t.stepOf((place-float64(len(powers)-1)/2)*spacing) }
	for place := 0; place < len(powers); place += 2 {
		steps := [2]uint32{stepAt(float64(place)), stepAt(float64(place + 1))}
		for bit := range words * wordBits {
			if sign(pattern, bit%wordBits) > 0 {
				lower, upper := t.source.correlate(t.scale, steps, sampleAt(first.at(float64(bit))), sampleAt(first.at(float64(bit+1))))
				powers[place] += lower.power()
				powers[place+1] += upper.power()
			}
		}
	}
	best := slices.Index(powers, slices.Max(powers))
	if best == 0 || best == len(powers)-1 {
		return stepAt(float64(best))
	}
	below, above := powers[best-1], powers[best+1]
	return stepAt(float64(best) + (above-below)/(2*(2*powers[best]-below-above))) // the top of their parabola
}

// correlate takes half bits, from which follow the bits, their edges and the frequency error.
func (t *tones) correlate(at span, bits int) {
	t.at, t.bits, t.unit = at, bits, 1/(at.period*phasorLength)
	low, high := &t.halves[0], &t.halves[1]
	from := sampleAt(at.start)
	for half := range 2 * bits {
		to := sampleAt(at.at(float64(half+1) / 2))
		low[half], high[half] = t.source.correlate(t.scale, t.steps, from, to)
		from = to
	}
	for i := range bits {
		t.magnitudes[0][i] = math.Sqrt((low[2*i] + low[2*i+1]).power()) * t.unit
		t.magnitudes[1][i] = math.Sqrt((high[2*i] + high[2*i+1]).power()) * t.unit
	}
}

func (t *tones) read(at span, bits int, r *reading) {
	t.rebuild(sampleAt(at.start), sampleAt(at.at(float64(bits))))
	t.correlate(at, bits)
	r.bits, r.caution = bits, t.caution()
	noise := max(t.other, 0.7*float64(t.baud)/noiseBandwidth)
	snr := min(max(t.sent-t.other, 0)/noise, ampleSNR)
	gain := 2 * math.Sqrt(snr/noise)
	levelScale, edgeScale := 1/t.contrast, t.unit*t.unit/max(t.sent-t.other, noise)
	t.beating = t.beats()
	for i := range bits {
		low, high := t.magnitudes[0][i], t.magnitudes[1][i]
		r.level[i] = clamp((high-low)*levelScale, highestLevel)
		// Rice against Rayleigh: e^-snr × I0(gain × magnitude), with the largest exponent taken out.
		top := max(gain*high, gain*low, snr)
		r.high[i] = decay(top-gain*high) * scaledBessel(gain*high)
		r.low[i] = decay(top-gain*low) * scaledBessel(gain*low)
		r.absent[i] = decay(top - snr)
		if i > 0 {
			r.edge[i] = edgeScale * ((t.halves[1][2*i-1] + t.halves[1][2*i]).power() - (t.halves[0][2*i-1] + t.halves[0][2*i]).power())
		}
	}
	if t.beating {
		t.beat.weigh(at, &t.magnitudes, 0.8*float64(t.baud)/noiseBandwidth, r)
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
	if t.beating {
		t.beat.learn(t.at, &t.magnitudes, pattern)
	}
	t.tally(pattern)
	if t.mayBeFiltered() {
		t.followSag(pattern)
	}
}

// tally takes the word's levels into the means, and tunes each tone.
func (t *tones) tally(pattern uint32) {
	var strength, sent, other, contrast, squares float64
	var rotation [2]complex128
	for i := range wordBits {
		tone := pattern << i >> 31
		right, wrong := t.magnitudes[tone][i], t.magnitudes[1-tone][i]
		strength += right
		sent += right * right
		other += wrong * wrong
		contrast += right - wrong
		squares += (right - wrong) * (right - wrong)
		rotation[tone] += t.halves[tone][2*i+1].value() * cmplx.Conj(t.halves[tone][2*i].value())
	}
	t.words++
	blend(&t.sent, sent/wordBits, t.words)
	blend(&t.spread, (sent-strength*strength/wordBits)/(wordBits-1), t.words)
	blend(&t.other, other/wordBits, t.words)
	blend(&t.contrast, max(contrast/wordBits, 1e-6), t.words)
	blend(&t.variance, (squares-contrast*contrast/wordBits)/(wordBits-1), t.words)
	for tone, halfBit := range rotation {
		// A tone that the word held only a few times counts for less.
		weight := min(cmplx.Abs(halfBit)*t.unit*t.unit/(2*t.sent+1e-9), 1)
		t.steps[tone] += t.stepOf(tuningGain * weight * cmplx.Phase(halfBit) / math.Pi * float64(t.baud))
	}
}

func (t *tones) snr() float64 {
	power := t.contrast * t.contrast
	return power / max(t.variance, power/highestSNR)
}
