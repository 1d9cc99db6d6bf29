package demod

const (
	rampMiddle = (wordBits - 1) / 2.0
	rampPower  = wordBits * (wordBits*wordBits - 1) / 12.0 // Σ(i - rampMiddle)²

	momentMemory = 0.8 // the weight that earlier words keep
	// droopEvidence is the squared t statistic from which droop is believed.
	droopEvidence = 12
	greatestDroop = 0.9
)

// line holds what it takes to fit a straight line to one value for each bit.
type line struct{ sum, moment float64 }

func (l *line) add(bit int, value float64) {
	l.sum += value
	l.moment += (float64(bit) - rampMiddle) * value
}

// shared returns the part of two series' product that their straight lines explain.
func (l line) shared(other line) float64 {
	return l.sum*other.sum/wordBits + l.moment*other.moment/rampPower
}

// moments estimate amplitude and droop from known words, in the model
//
//	y = amplitude × s - droop × Y + a straight line + noise
//
// where y is a bit's sum, s its sign, and Y and S their totals over the earlier
// bits. Y holds the noise too, which would bias least squares, so S stands in
// for it as an instrument. Each field is the product of the two series that it names.
type moments struct {
	signSign, signSum, signTotal float64 // s·s, s·y, s·Y
	runSign, runSum, runTotal    float64 // S·s, S·y, S·Y
	sumSum, sumTotal, totalTotal float64 // y·y, y·Y, Y·Y
	runRun                       float64 // S·S
	degreesOfNoise               float64
}

func (m *moments) add(sums *[wordBits]float64, pattern uint32) {
	var word moments
	var signs, runs, levels, totals line
	var run, total float64
	for i, sum := range sums {
		s, y := sign(pattern, i), sum-sums[0]
		signs.add(i, s)
		runs.add(i, run)
		levels.add(i, y)
		totals.add(i, total)
		word.signSum += s * y
		word.signTotal += s * total
		word.runSign += run * s
		word.runSum += run * y
		word.runTotal += run * total
		word.runRun += run * run
		word.sumSum += y * y
		word.sumTotal += y * total
		word.totalTotal += total * total
		run += s
		total += y
	}
	*m = moments{
		signSign:       momentMemory*m.signSign + wordBits - signs.shared(signs),
		signSum:        momentMemory*m.signSum + word.signSum - signs.shared(levels),
		signTotal:      momentMemory*m.signTotal + word.signTotal - signs.shared(totals),
		runSign:        momentMemory*m.runSign + word.runSign - runs.shared(signs),
		runSum:         momentMemory*m.runSum + word.runSum - runs.shared(levels),
		runTotal:       momentMemory*m.runTotal + word.runTotal - runs.shared(totals),
		runRun:         momentMemory*m.runRun + word.runRun - runs.shared(runs),
		sumSum:         momentMemory*m.sumSum + word.sumSum - levels.shared(levels),
		sumTotal:       momentMemory*m.sumTotal + word.sumTotal - levels.shared(totals),
		totalTotal:     momentMemory*m.totalTotal + word.totalTotal - totals.shared(totals),
		degreesOfNoise: momentMemory*m.degreesOfNoise + wordBits - 4,
	}
}

// solve returns a droop of 0 unless the words clearly show one. A preamble cannot: its S only repeats its s.
func (m *moments) solve() (amplitude, droop float64) {
	amplitude = m.signSum / m.signSign
	share := m.runSign / m.signSign
	runPower, sag, lever := m.runRun-share*m.runSign, share*m.signSum-m.runSum, m.runTotal-share*m.signTotal
	if runPower < 1 || sag <= 0 || lever <= 0 {
		return amplitude, 0
	}
	droop = min(sag/lever, greatestDroop)
	restored := m.signSum + droop*m.signTotal // s·(y + droop × Y)
	noise := m.sumSum + droop*(2*m.sumTotal+droop*m.totalTotal) - restored*restored/m.signSign
	if sag*sag/runPower*m.degreesOfNoise < droopEvidence*noise {
		return amplitude, 0
	}
	return restored / m.signSign, droop
}
