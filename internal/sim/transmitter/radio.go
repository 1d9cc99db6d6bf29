package transmitter

import (
	"math"
	"math/cmplx"
)

const (
	ifCutoff     = 7500  // Hz either side of the channel's centre
	ifHalfLength = 7e-4  // s
	lowestIFRate = 22050 // Hz; slower audio is averaged down from a multiple of its rate
	halfTurn     = 16384 // the sample for a phase step of π, as rtl_fm scales it
)

// newAudio returns the source of a receiver's discriminator audio.
func newAudio(words []uint32, o Options) func() float64 {
	oversampling := (lowestIFRate + o.Rate - 1) / o.Rate
	rate := o.Rate * oversampling
	if !o.Noise && o.Fading.Doppler == 0 && o.Simulcast == (Simulcast{}) && o.Interference == (Interference{}) {
		// Nothing disturbs the carrier, so the discriminator gives back its frequency.
		k, scale := newKeyer(words, o, o.Rate), 2*halfTurn/float64(rate)
		return func() float64 {
			hertz, _ := k.next()
			return hertz * scale
		}
	}
	r := newRadio(newChannel(words, o, rate))
	return func() float64 {
		var radians float64
		for range oversampling {
			radians += r.next()
		}
		return radians / float64(oversampling) * (halfTurn / math.Pi)
	}
}

// radio is an IF filter and a polar discriminator.
type radio struct {
	channel *channel
	taps    []float64    // from the centre of the symmetric filter outwards
	window  []complex128 // the last samples, twice over, so that they are always in one piece
	oldest  int
	last    complex128
}

func newRadio(c *channel) *radio {
	half := int(ifHalfLength * c.rate)
	r := &radio{channel: c, taps: make([]float64, half+1), window: make([]complex128, 2*(2*half+1))}
	r.taps[0] = math.Pi * ifCutoff / c.rate // halved, as next takes it twice
	for i := 1; i <= half; i++ {
		hamming := 0.54 + 0.46*math.Cos(math.Pi*float64(i)/float64(half))
		r.taps[i] = hamming * math.Sin(2*math.Pi*ifCutoff/c.rate*float64(i)) / float64(i)
	}
	for range half { // takes out the filter's delay
		r.next()
	}
	return r
}

// next returns the phase step of one sample.
func (r *radio) next() float64 {
	length := len(r.window) / 2
	sample := r.channel.next()
	r.window[r.oldest], r.window[r.oldest+length] = sample, sample
	if r.oldest++; r.oldest == length {
		r.oldest = 0
	}
	var i, q float64
	centre := r.oldest + length/2
	for n, tap := range r.taps {
		pair := r.window[centre-n] + r.window[centre+n]
		i += tap * real(pair)
		q += tap * imag(pair)
	}
	step := complex(i, q) * cmplx.Conj(r.last)
	r.last = complex(i, q)
	return angle(step)
}

// angle is cmplx.Phase to within a tenth of a sample's last bit, and 0 for 0.
// It has no branch for noise to mispredict, which was a third of a simulation's time.
func angle(z complex128) float64 {
	x, y := math.Abs(real(z)), math.Abs(imag(z))
	t := (y - x) / (y + x + 1e-300) // the tangent of the angle less 45°
	u := t * t
	// The usual minimax polynomial for the arc tangent on -1 to 1.
	fromAxis := math.Pi/4 + t*(0.9998660+u*(-0.3302995+u*(0.1801410+u*(-0.0851330+u*0.0208351))))
	if x+y == 0 {
		return 0
	}
	return math.Copysign(math.Pi/2-math.Copysign(1, real(z))*(math.Pi/2-fromAxis), imag(z))
}
