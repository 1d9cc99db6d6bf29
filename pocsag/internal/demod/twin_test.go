package demod

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

// The history is filled past the end of its ring, and its sums past the end of an int32.
func TestHistoryAgreesWithPlainSums(t *testing.T) {
	const fullTurn, length = 1 << 19, 300
	random := rand.New(rand.NewPCG(1, 1))
	h := newHistory(10)
	samples, sums := make([]int32, 5*len(h.sums)+length/2), []float64{0}
	for i := range samples {
		samples[i] = 1<<17 + random.Int32N(1<<12)
		sums = append(sums, sums[i]+float64(samples[i]))
	}
	for block := range slices.Chunk(samples, 1000) {
		h.add(block)
	}
	from := len(samples) - length

	var got [2]int32
	h.sumsFrom(toFixed(float64(from)+0.25), toFixed(200.5), got[:])
	if want := sums[from+200] + 0.75*float64(samples[from+200]) - sums[from] - 0.25*float64(samples[from]); math.Abs(float64(got[1]-got[0])-want) > 1 {
		t.Errorf("sum %d, want %.0f", got[1]-got[0], want)
	}

	steps := [2]uint32{turn / 4, turn/4 + turn/256}
	first, second := h.correlate(turn/fullTurn, steps, int64(from), int64(from+length))
	for tone, got := range []phasor{first, second} {
		var want complex128
		for n := from; n < from+length; n++ {
			want += cmplx.Rect(phasorLength, 2*math.Pi*(sums[n]/fullTurn-float64(steps[tone])/turn*float64(n)))
		}
		if cmplx.Abs(got.value()-want) > 0.02*phasorLength*length {
			t.Errorf("tone %d: %v, want %v", tone, got.value(), want)
		}
	}
}

func TestApproximations(t *testing.T) {
	for x := 0.0; x < 60; x += 0.173 {
		if ratio := decay(x) / math.Exp(-x); math.Abs(ratio-1) > 0.001 {
			t.Errorf("decay(%.2f) is off by a factor of %.4f", x, ratio)
		}
		bessel, term := 0.0, 1.0
		for k := 1.0; k < 200; k++ {
			bessel, term = bessel+term, term*x*x/(4*k*k)
		}
		if ratio := scaledBessel(x) / (bessel * math.Exp(-x)); math.Abs(ratio-1) > 0.04 {
			t.Errorf("scaledBessel(%.2f) is off by a factor of %.3f", x, ratio)
		}
	}
}
