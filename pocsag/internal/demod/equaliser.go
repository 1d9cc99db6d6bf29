package demod

import (
	"math"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

// terms are the audio, its slope, its integral and the integral of that. A
// weighted sum of them undoes one low-pass pole and a high-pass of the second order.
const terms = 4

// trendMemories, in bits, are how slowly the trend may be followed. The short one is for hum, which integrating lifts.
var trendMemories = [...]int{2 * wordBits, 14}

// equaliser is the detector for audio that filters have bent out of shape, such
// as a loudspeaker's. It fits its weights to known words by least squares. The
// integrals' unknown starts leave a parabola, which it follows from bit to bit.
type equaliser struct {
	history *history
	words   int // learnt from

	products  [terms + 1][terms + 1]float64 // of the terms and the bits' signs
	weights   [terms]float64
	variances [len(trendMemories)]float64
	memory    int    // index of the better
	before    uint32 // the pattern of the word before the next

	// Of the word read last, after the one before it.
	sums      [terms][2 * wordBits]float64
	straddles [2 * wordBits]float64
	bits      int
	guess     uint32
}

// measure takes each term's sum over each bit of some words, the last of which may be short.
func (e *equaliser) measure(first span, bits int) {
	const half = eighths / 2
	var points [2*wordBits*eighths + 2]int32
	e.history.sumsFrom(toFixed(first.at(-1.0/eighths)), toFixed(first.period/eighths), points[:bits*eighths+2])
	var sum, once, twice, mean float64
	for n := 1; n <= bits*eighths; n++ {
		mean += float64(points[n+1] - points[n])
	}
	mean /= float64(bits * eighths)
	start := [terms]float64{1: float64(points[1]-points[0]) - mean}
	middle := e.weigh(start)
	for n := 1; n <= bits*eighths; n++ {
		part := float64(points[n+1]-points[n]) - mean
		rise := (sum + part/2) / eighths
		sum, once, twice = sum+part, once+rise, twice+(once+rise/2)/eighths
		now := [terms]float64{sum, part, once, twice}
		switch bit := (n - 1) / eighths; n % eighths {
		case half:
			e.straddles[bit], middle = e.weigh(now)-middle, e.weigh(now)
		case 0:
			for term := range now {
				e.sums[term][bit] = now[term] - start[term]
			}
			start = now
		}
	}
}

func (e *equaliser) weigh(values [terms]float64) (sum float64) {
	for term, value := range values {
		sum += e.weights[term] * value
	}
	return sum
}

func (e *equaliser) level(bit int) float64 {
	return e.weigh([terms]float64{e.sums[0][bit], e.sums[1][bit], e.sums[2][bit], e.sums[3][bit]})
}

// fit adds a word of known pattern, from this bit of the sums on, and returns the signal-to-noise ratio of all so far.
func (e *equaliser) fit(from int, pattern uint32) (snr float64) {
	var series [terms + 1][wordBits]float64
	for row := range series {
		for i := range wordBits {
			if series[row][i] = sign(pattern, i); row < terms {
				series[row][i] = e.sums[row][from+i]
			}
		}
		fitParabola(&series[row]).removeFrom(&series[row])
		for column := range row + 1 {
			product := momentMemory * e.products[row][column]
			for i, value := range &series[row] {
				product += value * series[column][i]
			}
			e.products[row][column], e.products[column][row] = product, product
		}
	}
	m := e.products
	for pivot := range terms { // Gauss-Jordan, which leaves the unexplained power in the last corner
		if m[pivot][pivot] <= 1e-12*e.products[pivot][pivot] {
			return 0
		}
		for row := range m {
			if share := m[row][pivot] / m[pivot][pivot]; row != pivot {
				for column := range m {
					m[row][column] -= share * m[pivot][column]
				}
			}
		}
	}
	total := e.products[terms][terms]
	explained := total - m[terms][terms]
	if explained <= 0 {
		return 0
	}
	for term := range e.weights { // least squares shrinks the levels by the share that it explains
		e.weights[term] = m[term][terms] / m[term][term] * total / explained
	}
	const fitted = terms + 3
	return explained / max(m[terms][terms], total/highestSNR) * (wordBits - fitted) / wordBits
}

// equaliserAtSync returns the equaliser for a sync word at this place. Its weights take care of the polarity.
func equaliserAtSync(h *history, at span) equaliser {
	e := equaliser{history: h, before: codeword.Sync, words: 1}
	e.measure(at, wordBits)
	variance := 1 / max(e.fit(0, codeword.Sync), 1e-3)
	for i := range e.variances {
		e.variances[i] = variance * (1 + 9/float64(min(trendMemories[i], 3*wordBits/2))) // what following the trend adds
	}
	return e
}

// seekEqualised tries a sync word at so many places a quarter of a bit apart, and returns the best.
func seekEqualised(h *history, earliest span, places int) (best equaliser, at span) {
	try := func(place span) {
		if e := equaliserAtSync(h, place); best.words == 0 || e.snr() > best.snr() {
			best, at = e, place
		}
	}
	for place := range places {
		try(earliest.shifted(float64(place) / ticksPerBit))
	}
	try(at.shifted(-0.5 / ticksPerBit))
	return best, at
}

// trend follows a parabola: by least squares at first, and then with a fading memory.
type trend struct {
	level, slope, curve float64
	seen, memory        int
}

// follow takes how far the present bit's trend was missed, and moves on to the next bit.
func (t *trend) follow(miss float64) {
	n := float64(min(t.seen, t.memory))
	miss /= (n + 1) * (n + 2) * (n + 3)
	t.level, t.slope, t.curve = t.level+3*(3*n*n+3*n+2)*miss, t.slope+18*(2*n+1)*miss, t.curve+60*miss
	t.level, t.slope = t.level+t.slope+t.curve/2, t.slope+t.curve
	t.seen++
}

// trendBefore returns the trend at the end of the word before.
func (e *equaliser) trendBefore(memory int) trend {
	t := trend{memory: trendMemories[memory]}
	for i := range wordBits {
		t.follow(e.level(i) - sign(e.before, i) - t.level)
	}
	return t
}

func (e *equaliser) read(at span, bits int, r *reading) {
	e.measure(at.shifted(-wordBits), wordBits+bits)
	e.bits, r.bits = bits, bits
	t, squares := e.trendBefore(e.memory), 0.0
	var levels [wordBits]float64
	for i := range bits {
		levels[i] = e.level(wordBits+i) - t.level
		r.edge[i] = clamp(e.straddles[wordBits+i]-t.level+t.slope/2, highestLevel)
		miss := levels[i] - math.Copysign(1, levels[i])
		squares += miss * miss
		t.follow(miss)
	}
	// A trend that has run away makes whole runs of bits wrong, and shows in this word's own scatter.
	r.weighLevels(&levels, audioSkew*max(1/e.snr(), squares/float64(bits)))
	e.guess = r.pattern()
}

// pass moves on from a word whose pattern stays unknown.
func (e *equaliser) pass() { e.before = e.guess }

func (e *equaliser) learn(pattern uint32) {
	if e.bits == wordBits {
		e.words++
		for memory := range e.variances {
			t, squares := e.trendBefore(memory), 0.0
			for i := range wordBits {
				miss := e.level(wordBits+i) - sign(pattern, i) - t.level
				squares += miss * miss
				t.follow(miss)
			}
			blend(&e.variances[memory], min(squares/wordBits, 1), e.words)
			if e.variances[memory] < agileAdvantage*e.variances[e.memory] || memory == 0 {
				e.memory = memory
			}
		}
		e.fit(wordBits, pattern)
	}
	e.before = pattern
}

func (e *equaliser) snr() float64 { return min(1/e.variances[e.memory], highestSNR) }
