package demod

import (
	"math"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

const (
	// cleanestNoise is the least variance of a level that the slicer assumes: clicks and filters move single bits further than the average tells.
	cleanestNoise = 0.28 * 0.28
	// Noise reaches further towards the threshold than away from it, so its variance understates the errors:
	// a little after a discriminator, and much after a comparator, which leaves no noise on the far side.
	audioSkew, twoLevelSkew = 1.4, 2.8
	// clickShare of all bits is pulled to the middle by clicks, with the carrier still there.
	clickShare = 0.02
	// agileAdvantage is the share of the noise that a more agile baseline must come below to be chosen.
	agileAdvantage = 0.75
	// affordableSNR is where the noise that agility adds no longer matters.
	affordableSNR = 25
	// silentLevel and below does not move the baseline, or silence would be pulled to a level.
	silentLevel = 0.25
	// highestLevel limits what one burst of interference can weigh.
	highestLevel = 1.6
	// highestSNR is 40 dB.
	highestSNR = 1e4
)

// agilities are the shares of each bit's error that may move the baseline. The
// least adds least noise; the others follow hum, and high-passes of a higher order.
var agilities = [...]float64{1.0 / 16, 0.35, 0.9}

// slicer is the detector that sums the audio over each bit, which suits any
// audio. It adds a baseline to each sum that undoes offset and AC coupling.
type slicer struct {
	history *history
	skew    float64
	words   int // learnt from

	coupling
	moments        moments
	ringingMoments ringingMoments

	baseline          baseline // at the start of the next word
	offset            float64  // of the word learnt last
	agility, variance float64
	variances         [len(agilities)]float64 // that each agility would have given

	// Of the word read last.
	sums, straddles             [wordBits]float64
	bits                        int
	firstBaseline, nextBaseline baseline
}

func newSlicer(l link) slicer {
	if l.TwoLevel {
		return slicer{history: l.history, skew: twoLevelSkew}
	}
	return slicer{history: l.history, skew: audioSkew}
}

// baseline is what to add to a bit's sum, with its change and the change of that for each bit, the signal's part aside.
type baseline struct{ level, slope, curve float64 }

func (b baseline) after(sum float64, c coupling) baseline {
	return baseline{b.level + b.slope + c.droop*sum, b.slope + b.curve + c.ringing*sum, b.curve}
}

// cancelling returns the baseline that takes a parabola away, from the given bit on.
func cancelling(p parabola, bit float64) baseline {
	return baseline{-p.at(bit), p.at(bit) - p.at(bit+1), -2 * p.curve}
}

// measure takes the sum over each bit, and over a bit's time around its start.
func (s *slicer) measure(at span, bits int) {
	var halves [2*wordBits + 1]int32
	s.history.sumsFrom(toFixed(at.start), toFixed(at.period/2), halves[:2*bits+1])
	for i := range bits {
		s.sums[i] = float64(halves[2*i+2] - halves[2*i])
		s.straddles[i] = float64(halves[2*i+1] - halves[max(2*i-1, 0)])
	}
	s.bits = bits
}

func (s *slicer) read(at span, bits int, r *reading) {
	s.measure(at, bits)
	r.bits = bits
	scale := 0.0
	if s.amplitude > 0 {
		scale = 1 / s.amplitude
	}
	var levels [wordBits]float64
	base, before := s.baseline, s.baseline.level
	for i, sum := range s.sums[:bits] {
		level := (sum + base.level) * scale
		levels[i] = level
		r.edge[i] = clamp((s.straddles[i]+(before+base.level)/2)*scale, highestLevel)
		before, base = base.level, base.after(sum, s.coupling)
		if math.Abs(level) > silentLevel {
			base.level += s.agility * s.amplitude * clamp(math.Copysign(1, level)-level, 1)
		}
	}
	s.nextBaseline = base
	r.weighLevels(&levels, s.skew/s.snr())
}

// weighLevels fills in the likelihoods for levels of about ±1 in noise of this variance.
func (r *reading) weighLevels(levels *[wordBits]float64, variance float64) {
	// Without a carrier the audio is as noisy as with a weak one, or louder, or silent: two bells cover that.
	variance, r.caution = max(variance, cleanestNoise), 0
	narrow, wide, widePeak := 1/(2*variance), 1/(2*(variance+1)), math.Sqrt(variance/(variance+1))
	for i, level := range levels[:r.bits] {
		r.level[i] = clamp(level, highestLevel)
		middle := decay(level * level * narrow)
		r.high[i] = decay((level-1)*(level-1)*narrow) + clickShare*middle
		r.low[i] = decay((level+1)*(level+1)*narrow) + clickShare*middle
		r.absent[i] = (middle + widePeak*decay(level*level*wide)) / 2
	}
}

// pass moves on from a word whose pattern stays unknown.
func (s *slicer) pass() { s.baseline = s.nextBaseline }

func (s *slicer) learn(pattern uint32) {
	if s.bits < wordBits {
		s.pass()
		return
	}
	s.words++
	s.fitCoupling(pattern)

	// What the coupling leaves unexplained is a smooth trend, and noise.
	var rests [wordBits]float64
	var undo baseline
	s.offset = 0
	for i, sum := range &s.sums {
		rests[i] = sum + undo.level - s.amplitude*sign(pattern, i)
		undo = undo.after(sum, s.coupling)
		s.offset += (sum - s.amplitude*sign(pattern, i)) / wordBits
	}
	trend := fitParabola(&rests)
	if s.ringing == 0 {
		trend.curve = 0
	}
	if s.droop == 0 {
		trend.tilt = 0
	}
	trend.removeFrom(&rests)

	s.firstBaseline, s.baseline = cancelling(trend, 0), cancelling(trend, wordBits)
	first, next := s.chooseAgility(&rests)
	s.firstBaseline.level -= first
	s.baseline.level += undo.level - next
	s.baseline.slope += undo.slope
}

func (s *slicer) fitCoupling(pattern uint32) {
	s.moments.add(&s.sums, pattern)
	amplitude, droop := s.moments.solve()
	// Ringing can hide the droop from the first fit, so a new slicer tries both.
	suspect := droop > 0 || s.ringing > 0 || s.words == 1 && pattern != codeword.Preamble
	s.coupling = coupling{amplitude: amplitude, droop: droop}
	if suspect {
		s.ringingMoments.add(&s.sums, pattern)
		if c, found := s.ringingMoments.solve(); found {
			s.coupling = c
		}
	}
}

// chooseAgility takes the agility that best predicts each bit's noise from the
// bits before. It returns that prediction for the word's first bit and for the next word's.
func (s *slicer) chooseAgility(noise *[wordBits]float64) (first, next float64) {
	// The least agile is taken as still.
	var calm, brisk, quick float64
	briskNext, quickNext := noise[0], noise[0]
	for _, value := range noise {
		briskMiss, quickMiss := value-briskNext, value-quickNext
		calm, brisk, quick = calm+value*value, brisk+briskMiss*briskMiss, quick+quickMiss*quickMiss
		briskNext += agilities[1] * briskMiss
		quickNext += agilities[2] * quickMiss
	}
	// Undoing AC coupling adds up every error of the model, so a signal that can afford it gets an agile baseline.
	agile := s.ringing > 0 || s.droop > 0 && calm*affordableSNR < wordBits*s.amplitude*s.amplitude
	nexts := [...]float64{0, briskNext, quickNext}
	for i, squares := range [...]float64{calm, brisk, quick} {
		blend(&s.variances[i], squares/(wordBits-2), s.words)
		if i == 0 || i == 1 && agile || s.variances[i] < agileAdvantage*s.variance {
			s.agility, s.variance, next = agilities[i], s.variances[i], nexts[i]
			first = noise[0] * float64(min(i, 1))
		}
	}
	return first, next
}

func (s *slicer) snr() float64 {
	const lowest = 1e-3
	if s.amplitude <= 0 {
		return lowest
	}
	power := s.amplitude * s.amplitude
	return max(power/max(s.variance, power/highestSNR), lowest)
}

// uncoupled returns the slicer that takes the audio as free of AC coupling.
func (s *slicer) uncoupled() slicer {
	amplitude := s.moments.signSum / s.moments.signSign
	return slicer{
		history:  s.history,
		skew:     s.skew,
		coupling: coupling{amplitude: amplitude},
		baseline: baseline{level: -s.offset},
		agility:  agilities[0],
		variance: (s.moments.sumSum - amplitude*s.moments.signSum) / s.moments.degreesOfNoise,
	}
}

// rewind prepares to read the word learnt last once more, and to learn from it as if for the first time.
func (s *slicer) rewind() {
	s.baseline, s.words, s.moments, s.ringingMoments = s.firstBaseline, 0, moments{}, ringingMoments{}
}
