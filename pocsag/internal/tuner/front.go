package tuner

import "math"

// usedBand is how far from the channel, in Hz, a tone may lie.
const usedBand = reach + 5000

// floatFront is the front end for samples of any scale.
type floatFront struct{ *decimator }

func newFloatFront(rate, offset float64, factor int) *floatFront {
	// Only what would fold onto the used band has to go here.
	bandRate := rate / float64(factor)
	d := newDecimator(factor, bandRate/2/rate, (bandRate-2*usedBand)/rate)
	d.centreOn(offset / rate)
	return &floatFront{d}
}

func (f *floatFront) reduce(samples []sample) []sample { return f.filter(samples) }

// pair is a complex number, real part times 2³² plus imaginary part, so that one
// integer operation works on both. Sums may wrap around as long as the result fits.
type pair int64

func pairOf(re, im float64) pair { return pair(math.Round(re))<<32 + pair(math.Round(im)) }

func (p pair) sample() sample { return sample{float32(int32((p + 1<<31) >> 32)), float32(int32(p))} }

// byteFront is the front end for a stick's bytes, and all that runs at the stick's
// rate: a mixer, and a cascaded integrator-comb filter of the third order. A sample
// costs two integer multiplications and no floating point, which suits small boards.
type byteFront struct {
	factor     int
	oscillator []weights // for a whole number of turns, and of outputs
	place      int       // in it
	left       int       // samples until the next output

	sums, combs [3]pair
	out         []sample
}

// weights are what one unit of I and of Q adds after mixing.
type weights struct{ i, q pair }

// newByteFront also returns where the channel lies in the output, since the oscillator cannot have just any frequency.
func newByteFront(rate, offset float64, factor int) (f *byteFront, centre float64) {
	const longest = 512 // 8 KiB, half the first cache of an ARM11
	length, turns, miss := 0, 0.0, math.Inf(1)
	for n := factor; n <= longest; n += factor {
		whole := math.Round(offset / rate * float64(n))
		if off := offset - whole/float64(n)*rate; math.Abs(off) < math.Abs(miss)-1 {
			length, turns, miss = n, whole, off
		}
	}
	const largestSample = 128*math.Sqrt2 + 2 // with room for the rounding of the weights
	gain := min(math.MaxInt32/largestSample/math.Pow(float64(factor), 3), 1<<14)
	f = &byteFront{factor: factor, left: factor, oscillator: make([]weights, length)}
	for n := range f.oscillator {
		sine, cosine := math.Sincos(-2 * math.Pi * turns * float64(n) / float64(length))
		f.oscillator[n] = weights{pairOf(gain*cosine, gain*sine), pairOf(-gain*sine, gain*cosine)}
	}
	return f, miss
}

// reduce's result is good until the next call. Taking 128 for zero leaves half a unit at the stick's centre, which is a spur like any other.
func (f *byteFront) reduce(iq []byte) []sample {
	out := f.out[:0]
	for len(iq) >= 2 {
		n := min(f.left, len(iq)/2)
		integrate(&f.sums, iq[:2*n], f.oscillator[f.place:][:n])
		iq, f.place = iq[2*n:], f.place+n
		if f.left -= n; f.left > 0 {
			break
		}
		first := f.sums[2] - f.combs[0]
		second := first - f.combs[1]
		out = append(out, (second - f.combs[2]).sample())
		f.combs[0], f.combs[1], f.combs[2], f.left = f.sums[2], first, second, f.factor
		if f.place == len(f.oscillator) {
			f.place = 0
		}
	}
	f.out = out
	return out
}

func (w *weights) mix(i, q byte) pair { return (pair(i)-128)*w.i + (pair(q)-128)*w.q }

func integrate(sums *[3]pair, iq []byte, oscillator []weights) {
	first, second, third := sums[0], sums[1], sums[2]
	for ; len(oscillator) >= 4 && len(iq) >= 8; iq, oscillator = iq[8:], oscillator[4:] {
		first += oscillator[0].mix(iq[0], iq[1])
		second += first
		third += second
		first += oscillator[1].mix(iq[2], iq[3])
		second += first
		third += second
		first += oscillator[2].mix(iq[4], iq[5])
		second += first
		third += second
		first += oscillator[3].mix(iq[6], iq[7])
		second += first
		third += second
	}
	for n := range oscillator {
		first += oscillator[n].mix(iq[2*n], iq[2*n+1])
		second += first
		third += second
	}
	sums[0], sums[1], sums[2] = first, second, third
}
