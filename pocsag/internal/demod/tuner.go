package demod

import (
	"math"
	"math/cmplx"
)

const (
	lowestAudioRate  = 22050 // Hz
	lowestCoarseRate = 96000 // Hz; what the first filter leaves for the second

	// The channel filter passes both tones of a carrier 1.5 kHz off, and stops the next channel, 20 kHz away. In Hz.
	channelCutoff, channelSlope = 7000, 4000

	tunerFullTurn = 1 << 19
	// biasCutoff, in Hz, takes out the spike that a direct-conversion receiver has at its centre.
	biasCutoff = 5
)

// Tuner turns IQ into discriminator audio: it shifts the channel to the centre, filters and decimates in two stages.
type Tuner struct {
	rate    float64 // of the audio
	stages  []*decimator
	deliver func([]int32)

	oscillator, step complex128
	bias             complex128
	biasGain         float64
	last             complex128

	baseband []complex64
	audio    []int32
}

// NewTuner returns a Tuner for the channel that lies offset Hz above the centre. deliver must not keep the samples.
func NewTuner(rate int, offset float64, deliver func([]int32)) *Tuner {
	t := &Tuner{rate: float64(rate), deliver: deliver, oscillator: 1}
	t.step = cmplx.Rect(1, -2*math.Pi*offset/t.rate)
	if factor := rate / lowestCoarseRate; factor > 1 {
		// Only what would fold onto the channel has to go here.
		coarse := t.rate / float64(factor)
		t.addStage(factor, coarse/2, coarse-2*(channelCutoff+channelSlope))
	}
	t.addStage(int(t.rate/lowestAudioRate), channelCutoff, channelSlope)
	if offset == 0 {
		t.biasGain = 2 * math.Pi * biasCutoff / t.rate
	}
	return t
}

func (t *Tuner) addStage(factor int, cutoff, slope float64) {
	t.stages = append(t.stages, newDecimator(factor, cutoff/t.rate, slope/t.rate))
	t.rate /= float64(factor)
}

// Audio describes what the Tuner delivers.
func (t *Tuner) Audio() Audio { return Audio{Rate: t.rate, Channels: 1, FullTurn: tunerFullTurn} }

// Write takes pairs of I and Q.
func (t *Tuner) Write(iq []float32) {
	t.baseband = t.baseband[:0]
	for ; len(iq) >= 2; iq = iq[2:] {
		t.baseband = append(t.baseband, complex(iq[0], iq[1]))
	}
	samples := t.baseband
	if t.step != 1 {
		t.shift(samples)
	}
	for _, stage := range t.stages {
		samples = stage.filter(samples)
	}
	t.audio = t.audio[:0]
	for _, sample := range samples {
		t.audio = append(t.audio, t.discriminate(complex128(sample)))
	}
	t.deliver(t.audio)
}

// shift leaves the oscillator's magnitude to drift with rounding: by less than 2 % in a year, and only phase is used.
func (t *Tuner) shift(samples []complex64) {
	oscillator := t.oscillator
	for i, sample := range samples {
		samples[i] = complex64(complex128(sample) * oscillator)
		oscillator *= t.step
	}
	t.oscillator = oscillator
}

func (t *Tuner) discriminate(sample complex128) int32 {
	sample -= t.bias
	t.bias += complex(t.biasGain*real(sample), t.biasGain*imag(sample))
	step := sample * cmplx.Conj(t.last)
	if t.last = sample; step == 0 {
		return 0
	}
	return int32(cmplx.Phase(step) * (tunerFullTurn / (2 * math.Pi)))
}

// decimator is a low-pass filter that computes only the samples that are kept.
type decimator struct {
	factor int
	taps   []float32   // the first half of a symmetric filter of even length
	window []complex64 // input that later output still needs
}

// newDecimator takes the cutoff and the width of the slope as shares of the input rate.
func newDecimator(factor int, cutoff, slope float64) *decimator {
	const hammingWidth = 3.3 // slope × length of a Hamming window, which stops 53 dB
	half := int(math.Ceil(hammingWidth / slope / 2))
	d := &decimator{factor: factor, taps: make([]float32, half), window: make([]complex64, half)}
	for i := range d.taps {
		distance := float64(half-i) - 0.5
		hamming := 0.54 + 0.46*math.Cos(math.Pi*distance/float64(half))
		d.taps[i] = float32(hamming * math.Sin(2*math.Pi*cutoff*distance) / (math.Pi * distance))
	}
	return d
}

// filter returns the output in the place of the input.
func (d *decimator) filter(samples []complex64) []complex64 {
	d.window = append(d.window, samples...)
	out, rest, length := samples[:0], d.window, 2*len(d.taps)
	for ; len(rest) >= length; rest = rest[d.factor:] {
		var i, q float32
		window := rest[:length]
		for n, tap := range d.taps {
			pair := window[n] + window[length-1-n]
			i += tap * real(pair)
			q += tap * imag(pair)
		}
		out = append(out, complex(i, q))
	}
	d.window = d.window[:copy(d.window, rest)]
	return out
}
