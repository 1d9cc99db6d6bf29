package demod

import "math"

// strengths are the signal-to-noise ratios between which a beating carrier moves.
var strengths = [...]float64{0.3, 2, 5.5, 11}

const (
	// beatMemory is the weight that earlier words keep.
	beatMemory = 0.93
	// leastMoves, in bits, keeps every change of strength possible.
	leastMoves = 0.15
	// The rhythm is believed from these odds on, as a logarithm, and earlier words keep this weight in them.
	rhythmEvidence, leadMemory = 3, 0.7
)

type byStrength [len(strengths)]float64

func (b *byStrength) dot(other *byStrength) (sum float64) {
	for k, value := range b {
		sum += value * other[k]
	}
	return sum
}

func (b *byStrength) normalise() {
	scale := 1 / (b[0] + b[1] + b[2] + b[3])
	for k := range b {
		b[k] *= scale
	}
}

// beat weighs the bits of a carrier whose strength changes within a word, as
// where two transmitters send the same call. The strength is a hidden Markov
// chain, so a bit in a trough counts for little and its neighbours help to find the trough.
// Where the troughs keep a rhythm, that is used instead.
type beat struct {
	moves [len(strengths)]byStrength // how often each strength was followed by each, in known words

	rhythm rhythm
	latest span    // of the last known word
	lead   float64 // by how much better the rhythm has foretold the known words, as a logarithm

	// Of the word read last: for each tone, bit and strength, how much likelier than with no carrier.
	likelihoods [2][wordBits]byStrength
}

// transitions leans to small steps until the words tell otherwise.
func (b *beat) transitions() (t [len(strengths)]byStrength) {
	for from := range t {
		for to := range t {
			t[from][to] = b.moves[from][to] + leastMoves + max(2-math.Abs(float64(from-to)), 0)
		}
		t[from].normalise()
	}
	return t
}

// smooth returns what the earlier bits and what the later bits say about each bit's strength.
func smooth(t *[len(strengths)]byStrength, seen []byStrength) (earlier, later [wordBits]byStrength) {
	earlier[0], later[len(seen)-1] = byStrength{0.1, 0.15, 0.25, 0.5}, byStrength{1, 1, 1, 1}
	for i := 1; i < len(seen); i++ {
		back := len(seen) - 1 - i
		for from := range t {
			for to, chance := range t[from] {
				earlier[i][to] += earlier[i-1][from] * seen[i-1][from] * chance
				later[back][from] += chance * seen[back+1][to] * later[back+1][to]
			}
		}
		earlier[i].normalise()
		later[back].normalise()
	}
	return earlier, later
}

// weigh takes each tone's magnitudes, and the power in them that noise alone would give.
func (b *beat) weigh(at span, magnitudes *[2][wordBits]float64, noise float64, r *reading) {
	var either [wordBits]byStrength
	for k, snr := range strengths {
		gain := 2 * math.Sqrt(snr/noise)
		for tone := range magnitudes {
			for i, magnitude := range magnitudes[tone][:r.bits] {
				likelihood := math.Exp(min(gain*magnitude-snr, 30)) * scaledBessel(gain*magnitude)
				b.likelihoods[tone][i][k] = likelihood
				either[i][k] += likelihood
			}
		}
	}
	if b.lead > rhythmEvidence {
		for i := range r.bits {
			bit := b.since(at) + float64(i)
			r.low[i], r.high[i], r.absent[i] = b.rhythm.expect(0, bit).dot(&b.likelihoods[0][i]), b.rhythm.expect(1, bit).dot(&b.likelihoods[1][i]), 1
		}
		return
	}
	t := b.transitions()
	earlier, later := smooth(&t, either[:r.bits])
	for i := range r.bits {
		for k := range earlier[i] {
			earlier[i][k] *= later[i][k]
		}
		earlier[i].normalise()
		r.low[i], r.high[i], r.absent[i] = earlier[i].dot(&b.likelihoods[0][i]), earlier[i].dot(&b.likelihoods[1][i]), 1
	}
}

// since returns the bits from the last known word to this one.
func (b *beat) since(at span) float64 { return math.Round((at.start - b.latest.start) / at.period) }

// learn takes the word weighed last.
func (b *beat) learn(at span, magnitudes *[2][wordBits]float64, pattern uint32) {
	var seen [wordBits]byStrength
	for i := range seen {
		seen[i] = b.likelihoods[pattern<<i>>31][i]
	}
	t := b.transitions()
	earlier, later := smooth(&t, seen[:])
	if b.rhythm.count >= 2 {
		ratio := 1.0
		for i := range seen {
			ratio *= b.rhythm.expect(pattern<<i>>31, b.since(at)+float64(i)).dot(&seen[i]) / earlier[i].dot(&seen[i])
		}
		b.lead = leadMemory*b.lead + math.Log(ratio)
	}
	b.rhythm.add(b.since(at), pattern, magnitudes, &seen)
	b.latest = at
	b.countMoves(&t, &seen, &earlier, &later)
}

// countMoves is one step of the Baum-Welch algorithm.
func (b *beat) countMoves(t *[len(strengths)]byStrength, seen, earlier, later *[wordBits]byStrength) {
	for from := range t {
		for to := range t {
			b.moves[from][to] *= beatMemory
		}
	}
	for i := 1; i < wordBits; i++ {
		var step [len(strengths)]byStrength
		var total float64
		for from := range t {
			for to, chance := range t[from] {
				step[from][to] = earlier[i-1][from] * seen[i-1][from] * chance * seen[i][to] * later[i][to]
				total += step[from][to]
			}
		}
		for from := range t {
			for to := range t {
				b.moves[from][to] += step[from][to] / total
			}
		}
	}
}
