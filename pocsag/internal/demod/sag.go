package demod

import (
	"math"
	"math/cmplx"
)

const (
	// sagEvidence is the squared t statistic from which a coupling capacitor is believed.
	sagEvidence = 16
	sagMemory   = 0.95 // the weight that earlier words keep
	leastBass   = 3    // Hz; a lower corner does no harm

	// The shares of a word's frequency error that go into the restored level, and into its drift for each word.
	levelGain, driftGain = 0.55, 0.12
)

// sag estimates a coupling capacitor's corner, from how the tones' frequency errors go with its charge.
type sag struct {
	corner float64 // radians a sample
	weight float64 // one over its variance
}

// followSag learns from the word read last, and keeps the restored level from wandering.
func (t *tones) followSag(pattern uint32) {
	var turns [wordBits]complex128 // from the first half of each bit to the second
	var charges [wordBits]float64
	var all complex128
	var counts, means [2]float64
	for i := range wordBits {
		tone := pattern << i >> 31
		turns[i] = t.halves[tone][2*i+1].value() * cmplx.Conj(t.halves[tone][2*i].value())
		charges[i] = t.charge(t.history, sampleAt(t.at.at(float64(i))))
		all += turns[i]
		counts[tone]++
		means[tone] += charges[i]
	}
	strength := cmplx.Abs(all) / wordBits
	if strength == 0 {
		return
	}
	samplesPerRadian := t.fullTurn / math.Pi / t.at.period // of audio, for each radian that a half bit turns
	var product, power, scatter float64
	for i, turned := range turns {
		tone := pattern << i >> 31
		charge, miss := charges[i]-means[tone]/counts[tone], imag(turned*cmplx.Conj(all))/wordBits/(strength*strength)*samplesPerRadian
		product, power, scatter = product+charge*miss, power+charge*charge, scatter+miss*miss/wordBits
	}
	if power == 0 || scatter == 0 {
		return
	}
	t.sag.weight = sagMemory*t.sag.weight + power/scatter
	t.sag.corner += (t.bass - product/power - t.sag.corner) * power / scatter / t.sag.weight

	t.moveAnchor(t.history, sampleAt(t.at.at(wordBits-1)))
	if t.bass > 0 {
		miss := cmplx.Phase(all) * samplesPerRadian
		t.taken -= levelGain * miss
		t.zero += driftGain * miss / (t.bass * wordBits * t.at.period)
	}
	if corner, hertz := t.sag.corner, 2*math.Pi/t.Rate; corner > leastBass*hertz && corner*corner*t.sag.weight > sagEvidence {
		t.bass = min(corner, greatestBass*hertz)
	} else if t.bass > 0 && (t.bass-corner)*(t.bass-corner)*t.sag.weight > sagEvidence {
		t.bass = 0
	}
}

// skipTo readies the tones for a word after a gap, in which the capacitor has settled.
func (t *tones) skipTo(at span) {
	n := sampleAt(at.start)
	t.anchor, t.anchorSum, t.taken = n, t.history.sum(n), t.carrierSample()-t.zero
}

// carrierSample returns the restored sample that lies half way between the tones.
func (t *tones) carrierSample() float64 {
	return t.zero + math.Remainder(t.carrier()/t.Rate*t.fullTurn-t.zero, t.fullTurn)
}
