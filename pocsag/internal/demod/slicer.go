package demod

import "math"

const (
	// cleanestNoise is the least variance of a level that the slicer assumes: clicks and filters move single bits further than the average tells.
	cleanestNoise = 0.28 * 0.28
	// clickShare of all bits is pulled to the middle by clicks, with the carrier still there.
	clickShare = 0.02
	// baselineGain is the share of each bit's error that moves the threshold.
	baselineGain = 1.0 / 16
	// greatestMiss keeps silence from being pulled to a level.
	greatestMiss = 0.75
	// highestLevel limits what one burst of interference can weigh.
	highestLevel = 1.6
	// highestSNR is 40 dB.
	highestSNR = 1e4
)

// slicer is the detector that sums the audio over each bit, which suits any audio.
//
// AC coupling takes a share of each sum off all later ones. The slicer adds it back:
//
//	sum + baseline = ±amplitude + noise,  baseline += droop × sum + slope
type slicer struct {
	history *history
	words   int // learnt from

	amplitude, variance    float64
	droop, baseline, slope float64
	moments                moments

	// Of the word read last.
	sums, straddles [wordBits]float64
	bits            int
	nextBaseline    float64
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
	// Without a carrier the audio is as noisy as with a weak one, or louder, or silent: two bells cover that.
	variance := max(1/s.snr(), cleanestNoise)
	narrow, wide, widePeak := 1/(2*variance), 1/(2*(variance+1)), math.Sqrt(variance/(variance+1))

	baseline, before := s.baseline, s.baseline
	for i, sum := range s.sums[:bits] {
		level := (sum + baseline) * scale
		r.level[i] = clamp(level, highestLevel)
		r.edge[i] = clamp((s.straddles[i]+(before+baseline)/2)*scale, highestLevel)
		middle := decay(level * level * narrow)
		r.high[i] = decay((level-1)*(level-1)*narrow) + clickShare*middle
		r.low[i] = decay((level+1)*(level+1)*narrow) + clickShare*middle
		r.absent[i] = (middle + widePeak*decay(level*level*wide)) / 2

		before = baseline
		baseline += s.droop*sum + s.slope
		if miss := math.Copysign(1, level) - level; math.Abs(miss) < greatestMiss {
			baseline += baselineGain * s.amplitude * miss
		}
	}
	s.nextBaseline = baseline
}

// pass moves on from a word whose pattern stays unknown.
func (s *slicer) pass() { s.baseline = s.nextBaseline }

func (s *slicer) learn(pattern uint32) {
	if s.bits < wordBits {
		s.pass()
		return
	}
	s.words++
	s.moments.add(&s.sums, pattern)
	s.amplitude, s.droop = s.moments.solve()

	// What amplitude and droop leave unexplained is a straight line, and noise.
	var rest line
	var total, squares float64
	origin := s.sums[0] // keeps a large offset out of the squares
	for i, sum := range &s.sums {
		value := sum - origin + s.droop*total - s.amplitude*sign(pattern, i)
		rest.add(i, value)
		squares += value * value
		total += sum - origin
	}
	mean, tilt := rest.sum/wordBits, 0.0
	if s.droop > 0 {
		tilt = rest.moment / rampPower
	}
	blend(&s.variance, (squares-mean*rest.sum-tilt*rest.moment)/(wordBits-2), s.words)
	s.slope = -tilt - s.droop*origin
	s.baseline = s.droop*total - origin - mean - tilt*(wordBits-rampMiddle)
}

func (s *slicer) snr() float64 {
	const lowest = 1e-3
	if s.amplitude <= 0 {
		return lowest
	}
	power := s.amplitude * s.amplitude
	return max(power/max(s.variance, power/highestSNR), lowest)
}

// rewind prepares to read the word learnt last once more, and to learn from it as if for the first time.
func (s *slicer) rewind(pattern uint32) {
	var added, rest float64
	for i, sum := range &s.sums {
		rest += sum + added - s.amplitude*sign(pattern, i)
		added += s.droop*sum + s.slope
	}
	s.baseline, s.words, s.moments = -rest/wordBits, 0, moments{}
}
