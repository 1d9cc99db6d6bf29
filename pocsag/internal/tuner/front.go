package tuner

import (
	"bytes"
	"math"
	"math/bits"
	"slices"
)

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

// byteFront is the front end for a stick's bytes, and all that runs at the stick's
// rate: a mixer, and a cascaded integrator-comb filter of the third order, in integers.
//
// Each part of a complex number needs 32 bits, in which sums may wrap around as long
// as the result fits. A 64-bit machine keeps both in one word, and so needs half the operations.
type byteFront struct {
	factor int
	place  int // in the oscillator
	parts  [64 / bits.UintSize]part
	out    []sample
}

// part filters the real part, the imaginary part, or both in one word.
type part struct {
	oscillator []weights // for a whole number of turns, and of outputs
	sums       [3]int
	integrated []int  // the third sum at each place
	combs      [3]int // the last output's third sum, and its first and second differences
	zeros      []int  // the outputs for bytes that mean zero
	out        []int
}

// weights are what one unit of I and of Q adds after mixing.
type weights struct{ i, q int }

// newByteFront also returns where the channel lies in the output, since the oscillator cannot have just any frequency.
func newByteFront(rate, offset float64, factor int) (f *byteFront, centre float64) {
	length, turns := fitOscillator(offset/rate, factor)
	const largestSample = 128*math.Sqrt2 + 2 // with room for the rounding of the weights
	gain := min(math.MaxInt32/largestSample/math.Pow(float64(factor), 3), 1<<14)
	f = &byteFront{factor: factor}
	for index := range f.parts {
		pack := func(re, im float64) int {
			whole := [...]int64{int64(math.Round(re)), int64(math.Round(im))}
			if len(f.parts) == 1 {
				return int(whole[0]<<32 + whole[1])
			}
			return int(whole[index])
		}
		p := &f.parts[index]
		for n := range length {
			sine, cosine := math.Sincos(-2 * math.Pi * turns * float64(n) / float64(length))
			p.oscillator = append(p.oscillator, weights{pack(gain*cosine, gain*sine), pack(-gain*sine, gain*cosine)})
		}
		p.integrated, p.zeros, p.out = make([]int, length), make([]int, length/factor), make([]int, length/factor)
		// Taking 128 for zero leaves half a unit at the stick's centre, which is a spur like any other.
		for range 2 { // the first round fills the filter
			p.filter(bytes.Repeat([]byte{128}, 2*length), 0, factor)
		}
		copy(p.zeros, p.out)
	}
	return f, offset - turns/float64(length)*rate
}

// fitOscillator returns the table that comes nearest to a frequency, given as a share of the rate. Of equals it prefers whole runs.
func fitOscillator(frequency float64, factor int) (length int, turns float64) {
	const longest = 512 // 8 KiB, half the first cache of an ARM11
	least := math.Inf(1)
	for n := longest / factor * factor; n > longest/2; n -= factor {
		whole := math.Round(frequency * float64(n))
		if miss := math.Abs(frequency-whole/float64(n)) + 1e-6*float64(n%run); miss < least {
			length, turns, least = n, whole, miss
		}
	}
	return length, turns
}

// reduce's result is good until the next call.
func (f *byteFront) reduce(iq []byte) []sample {
	f.out = f.out[:0]
	for length := len(f.parts[0].oscillator); len(iq) >= 2; {
		n := min(len(iq)/2, length-f.place)
		var outputs [len(f.parts)][]int
		for index := range f.parts {
			outputs[index] = f.parts[index].filter(iq[:2*n], f.place, f.factor)
		}
		f.out = appendSamples(f.out, outputs[0], outputs[len(outputs)-1])
		iq, f.place = iq[2*n:], (f.place+n)%length
	}
	return f.out
}

func appendSamples(samples []sample, re, im []int) []sample {
	held := len(samples)
	samples = slices.Grow(samples, len(re))[:held+len(re)]
	fresh, im := samples[held:][:len(re)], im[:len(re)]
	for n, value := range re {
		if bits.UintSize == 64 {
			value = int((int64(value) + 1<<31) >> 32)
		}
		fresh[n] = sample{float32(value), float32(int32(im[n]))}
	}
	return samples
}

// filter takes samples from a place in the oscillator up to its end at most, and returns the outputs that they complete.
func (p *part) filter(iq []byte, place, factor int) []int {
	from := place / factor
	for ; len(iq) >= 2*run; iq, place = iq[2*run:], place+run {
		integrateRun(&p.sums, (*[2 * run]byte)(iq), (*[run]weights)(p.oscillator[place:place+run]), (*[run]int)(p.integrated[place:place+run]))
	}
	for ; len(iq) >= 2; iq, place = iq[2:], place+1 {
		p.sums[0], p.sums[1], p.sums[2] = integrate(p.sums[0], p.sums[1], p.sums[2], &p.oscillator[place], iq[0], iq[1])
		p.integrated[place] = p.sums[2]
	}
	zeros := p.zeros[from : place/factor]
	out, integrated, last := p.out[:len(zeros)], p.integrated, (from+1)*factor-1
	sum, first, second := p.combs[0], p.combs[1], p.combs[2]
	for n, zero := range zeros {
		next := integrated[last]
		out[n] = next - sum - first - second - zero
		sum, first, second = next, next-sum, next-sum-first
		last += factor
	}
	p.combs = [3]int{sum, first, second}
	return out
}

// integrate mixes a sample, and adds it to the three running sums.
func integrate(first, second, third int, w *weights, i, q byte) (int, int, int) {
	first += int(i)*w.i + int(q)*w.q
	second += first
	return first, second, third + second
}

const run = 16

// integrateRun is the hottest code of all. Unrolled, and in a function of its
// own, it has constant addresses and keeps its sums in registers, which halves its time.
func integrateRun(sums *[3]int, iq *[2 * run]byte, w *[run]weights, out *[run]int) {
	a, b, c := sums[0], sums[1], sums[2]
	a, b, c = integrate(a, b, c, &w[0], iq[0], iq[1])
	out[0] = c
	a, b, c = integrate(a, b, c, &w[1], iq[2], iq[3])
	out[1] = c
	a, b, c = integrate(a, b, c, &w[2], iq[4], iq[5])
	out[2] = c
	a, b, c = integrate(a, b, c, &w[3], iq[6], iq[7])
	out[3] = c
	a, b, c = integrate(a, b, c, &w[4], iq[8], iq[9])
	out[4] = c
	a, b, c = integrate(a, b, c, &w[5], iq[10], iq[11])
	out[5] = c
	a, b, c = integrate(a, b, c, &w[6], iq[12], iq[13])
	out[6] = c
	a, b, c = integrate(a, b, c, &w[7], iq[14], iq[15])
	out[7] = c
	a, b, c = integrate(a, b, c, &w[8], iq[16], iq[17])
	out[8] = c
	a, b, c = integrate(a, b, c, &w[9], iq[18], iq[19])
	out[9] = c
	a, b, c = integrate(a, b, c, &w[10], iq[20], iq[21])
	out[10] = c
	a, b, c = integrate(a, b, c, &w[11], iq[22], iq[23])
	out[11] = c
	a, b, c = integrate(a, b, c, &w[12], iq[24], iq[25])
	out[12] = c
	a, b, c = integrate(a, b, c, &w[13], iq[26], iq[27])
	out[13] = c
	a, b, c = integrate(a, b, c, &w[14], iq[28], iq[29])
	out[14] = c
	a, b, c = integrate(a, b, c, &w[15], iq[30], iq[31])
	out[15] = c
	sums[0], sums[1], sums[2] = a, b, c
}
