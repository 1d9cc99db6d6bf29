package demod

const (
	bendPower = wordBits * (wordBits*wordBits - 1) * (wordBits*wordBits - 4) / 180.0 // Σ bend(i)²

	// ringingAdvantage is the share of the noise that must be left for ringing to be believed.
	ringingAdvantage = 0.6
	// leastDamping, about 1/Q², tells a high-pass from hum or a treble cut, which fit as a sharp resonance.
	leastDamping = 0.7
)

// bend is the parabola that is orthogonal to every straight line over a word.
func bend(bit float64) float64 { return (bit-rampMiddle)*(bit-rampMiddle) - rampPower/wordBits }

// parabola is a fit to one value for each bit.
type parabola struct{ mean, tilt, curve float64 }

func fitParabola(values *[wordBits]float64) (p parabola) {
	for i, value := range values {
		p.mean += value / wordBits
		p.tilt += value * (float64(i) - rampMiddle) * (1 / rampPower)
		p.curve += value * bend(float64(i)) * (1 / bendPower)
	}
	return p
}

func (p parabola) at(bit float64) float64 {
	return p.mean + p.tilt*(bit-rampMiddle) + p.curve*bend(bit)
}

func (p parabola) removeFrom(values *[wordBits]float64) {
	for i := range values {
		values[i] -= p.at(float64(i))
	}
}

// coupling is what AC coupling does to the sum y over each bit, with s the
// bit's sign, Y the total of y over the earlier bits, and Z that of Y:
//
//	y = amplitude × s - droop × Y - ringing × Z + a parabola + noise
//
// One capacitor gives droop alone. A high-pass of the second order rings, so that a long run even changes its sign.
type coupling struct{ amplitude, droop, ringing float64 }

// ringingMoments holds the products of s, -Y, -Z and y with each other, for least squares.
type ringingMoments [4][4]float64

func (m *ringingMoments) add(sums *[wordBits]float64, pattern uint32) {
	var series [4][wordBits]float64
	var total, totals float64
	for i, sum := range sums {
		series[0][i], series[1][i], series[2][i], series[3][i] = sign(pattern, i), -total, -totals, sum
		totals += total
		total += sum - sums[0]
	}
	for row := range series {
		fitParabola(&series[row]).removeFrom(&series[row])
		for column := range row + 1 {
			product := momentMemory * m[row][column]
			for i, value := range &series[row] {
				product += value * series[column][i]
			}
			m[row][column], m[column][row] = product, product
		}
	}
}

// solve reports whether ringing explains the words much better than droop alone.
func (m ringingMoments) solve() (c coupling, found bool) {
	var noiseBefore float64
	for pivot := range 3 { // Gauss-Jordan, which leaves the unexplained power in the last corner
		if m[pivot][pivot] <= 0 {
			return c, false
		}
		noiseBefore = m[3][3]
		for row := range m {
			if row != pivot {
				share := m[row][pivot] / m[pivot][pivot]
				for column := range m {
					m[row][column] -= share * m[pivot][column]
				}
			}
		}
	}
	c = coupling{m[0][3] / m[0][0], m[1][3] / m[1][1], m[2][3] / m[2][2]}
	plausible := c.amplitude > 0 && c.droop > 0 && c.ringing > 0 && c.droop*c.droop > leastDamping*c.ringing
	return c, plausible && m[3][3] < ringingAdvantage*noiseBefore
}
