package demod

import (
	"math"
	"math/cmplx"
)

const (
	rhythmWords = 6
	// fastestRhythm is in cycles a bit. A preamble has each tone only every other bit, and so shows no more.
	fastestRhythm = 0.24
	rhythmStep    = 1.0 / (4 * rhythmWords * wordBits)
	// rhythmPlaces divide the way from a crest to a trough.
	rhythmPlaces = 8
)

// rhythm foretells the strength of each tone where just two transmitters beat. The
// delay between them puts the tones' troughs at different times, and the silence
// of a tone that should be strong then tells a bit as well as the other tone could.
type rhythm struct {
	known [rhythmWords]knownWord // a ring
	count int

	rate   float64    // cycles a bit
	crests [2]float64 // each tone's phase at bit 0, in cycles
	table  [rhythmPlaces]byStrength
}

type knownWord struct {
	start       float64 // bits from the latest one
	pattern     uint32
	powers      [wordBits]float32 // of the tone sent
	likelihoods [wordBits][len(strengths)]float32
}

func (r *rhythm) words() []knownWord { return r.known[:min(r.count, rhythmWords)] }

func (r *rhythm) place(tone uint32, bit float64) int {
	fromCrest := math.Abs(math.Remainder(r.rate*bit-r.crests[tone], 1))
	return min(int(fromCrest*2*rhythmPlaces), rhythmPlaces-1)
}

// expect returns the chances of each strength for a bit, counted from the start of the latest known word.
func (r *rhythm) expect(tone uint32, bit float64) *byStrength { return &r.table[r.place(tone, bit)] }

// add takes a word that began so many bits after the last.
func (r *rhythm) add(after float64, pattern uint32, magnitudes *[2][wordBits]float64, seen *[wordBits]byStrength) {
	for n := range r.words() {
		r.known[n].start -= after
	}
	w := &r.known[r.count%rhythmWords]
	w.start, w.pattern = 0, pattern
	for i := range wordBits {
		magnitude := magnitudes[pattern<<i>>31][i]
		w.powers[i] = float32(magnitude * magnitude)
		for k, likelihood := range seen[i] {
			w.likelihoods[i][k] = float32(likelihood)
		}
	}
	r.count++
	r.findRate()
	r.fillTable()
}

// findRate looks everywhere now and then, and otherwise near what it has.
func (r *rhythm) findRate() {
	var sums, counts [2]float64
	for n := range r.words() {
		for i, power := range r.known[n].powers {
			tone := r.known[n].pattern << i >> 31
			sums[tone], counts[tone] = sums[tone]+float64(power), counts[tone]+1
		}
	}
	means, best := [2]float64{sums[0] / max(counts[0], 1), sums[1] / max(counts[1], 1)}, 0.0
	scan := func(from, to, step float64) {
		for rate := max(from, step); rate < to; rate += step {
			lines := r.lines(rate, means)
			if power := real(lines[0]*cmplx.Conj(lines[0]) + lines[1]*cmplx.Conj(lines[1])); power > best {
				best, r.rate = power, rate
				r.crests = [2]float64{-cmplx.Phase(lines[0]) / (2 * math.Pi), -cmplx.Phase(lines[1]) / (2 * math.Pi)}
			}
		}
	}
	if r.count%4 == 2 {
		scan(0, fastestRhythm, 2*rhythmStep)
	}
	scan(r.rate-2*rhythmStep, r.rate+2*rhythmStep, rhythmStep/4)
}

// lines returns each tone's Fourier coefficient at a rate.
func (r *rhythm) lines(rate float64, means [2]float64) (lines [2]complex128) {
	step := cmplx.Rect(1, -2*math.Pi*rate)
	for n := range r.words() {
		w := &r.known[n]
		turned := cmplx.Rect(1, -2*math.Pi*rate*w.start)
		for i, power := range &w.powers {
			tone := w.pattern << i >> 31
			lines[tone] += complex(float64(power)-means[tone], 0) * turned
			turned *= step
		}
	}
	return lines
}

// fillTable is one step of expectation maximisation, towards a table that falls evenly where the words tell little.
func (r *rhythm) fillTable() {
	var next [rhythmPlaces]byStrength
	for place := range next {
		usual := float64(len(strengths)-1) * math.Sqrt(1-(float64(place)+0.5)/rhythmPlaces)
		for k := range strengths {
			next[place][k] = leastMoves + 2*max(1.5-math.Abs(usual-float64(k)), 0)
		}
		if r.count == 1 {
			r.table[place] = next[place]
		}
	}
	for n := range r.words() {
		w := &r.known[n]
		for i := range wordBits {
			place := r.place(w.pattern<<i>>31, w.start+float64(i))
			chances := r.table[place]
			for k := range chances {
				chances[k] *= float64(w.likelihoods[i][k])
			}
			chances.normalise()
			for k, chance := range chances {
				next[place][k] += chance
			}
		}
	}
	for place := range next {
		next[place].normalise()
	}
	r.table = next
}
