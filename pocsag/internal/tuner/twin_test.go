package tuner

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func (a sample) value() complex128 { return complex(float64(a.i), float64(a.q)) }

func randomSamples(n int) []sample {
	random, samples := rand.New(rand.NewPCG(1, 1)), make([]sample, n)
	for i := range samples {
		samples[i] = sample{float32(random.NormFloat64()), float32(random.NormFloat64())}
	}
	return samples
}

func TestTransformAgreesWithTheDefinition(t *testing.T) {
	for _, rate := range []float64{22050, 44100} { // an even and an odd number of stages
		s := newSpectrum(rate, 0)
		samples := randomSamples(len(s.work))
		for n, x := range samples {
			s.work[s.reversed[n]] = x
		}
		transform(s.work, s.twiddles)
		for bin, got := range s.work {
			var want complex128
			for n, x := range samples {
				want += x.value() * cmplx.Rect(1, -2*math.Pi*float64(bin*n)/float64(len(samples)))
			}
			if cmplx.Abs(got.value()-want) > 1e-3 {
				t.Fatalf("bin %d of %d is %v, want %v", bin, len(samples), got, want)
			}
		}
	}
}

func TestDiscriminateAgreesWithPhase(t *testing.T) {
	samples := randomSamples(5000)
	audio := make([]int32, len(samples)-1)
	discriminate(audio, samples[1:], samples[0])
	for n, got := range audio {
		if want := cmplx.Phase(samples[n+1].value()/samples[n].value()) / (2 * math.Pi) * fullTurn; math.Abs(float64(got)-want) > 3 {
			t.Fatalf("sample %d is %d, want %.1f", n, got, want)
		}
	}
}

// A square wave at full scale and on the channel is the largest output that there can be.
func TestByteFrontAgreesWithThreeMovingSums(t *testing.T) {
	for rate, offset := range map[float64]float64{240_000: -60_000, 1_014_300: 123_456, 3_200_000: 400_000} {
		factor := int(rate / lowestBandRate)
		front, centre := newByteFront(rate, offset, factor)
		var iq []byte
		var want []complex128
		for n := range 3000 {
			sine, cosine := math.Sincos(2 * math.Pi * (offset*float64(n)/rate + 0.01))
			i, q := 127.5+math.Copysign(127.5, cosine), 127.5+math.Copysign(127.5, sine)
			iq = append(iq, byte(i), byte(q))
			want = append(want, complex(i-128, q-128)*cmplx.Rect(1, -2*math.Pi*(offset-centre)*float64(n)/rate))
		}
		for range 3 {
			for n := len(want) - 1; n >= 0; n-- {
				for _, earlier := range want[max(n-factor+1, 0):n] {
					want[n] += earlier
				}
			}
		}
		var got []sample
		for piece := range slices.Chunk(iq, 2*37) {
			got = append(got, front.reduce(piece)...)
		}
		gain := got[len(got)-1].value() / want[len(got)*factor-1]
		for n, s := range got {
			if w := want[(n+1)*factor-1] * gain; cmplx.Abs(s.value()-w) > 0.005*cmplx.Abs(w) || math.Abs(cmplx.Phase(gain)) > 0.005 {
				t.Fatalf("at %.0f Hz output %d is %v, want %v", rate, n, s, w)
			}
		}
	}
}
