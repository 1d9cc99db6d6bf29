package tuner

import (
	"math"
	"slices"
)

const (
	lowestAudioRate = 19_000 // Hz

	// The channel filter passes both tones of a carrier that is near enough, and stops from about 9 kHz on. In Hz.
	channelCutoff, channelSlope = 6300, 5800

	fullTurn = 1 << 19 // the audio's sample for a phase step of 2π

	mostSpurs = 6
	// notchWidth, in Hz either side, takes under 3 % of a tone that lies on the spur.
	notchWidth = 10
)

// spur is a steady carrier and the notch that removes it.
type spur struct {
	frequency float64 // Hz from where the channel should lie
	power     float32 // in the spectrum
	unseen    int     // looks since it last stood out

	step      sample    // its turn in one sample of the channel
	estimates [2]sample // two stages, so that a few hertz of error leave nothing
}

// spurs has room for a fixed number.
type spurs struct {
	list  [mostSpurs]spur
	count int
}

func (s *spurs) all() []spur { return s.list[:s.count] }

// channel is the IF filter, the notches and the discriminator.
type channel struct {
	bandRate, audioRate float64
	centre              float64 // where in the band the channel should lie, in Hz
	tuning              float64 // Hz from there
	muted               bool

	filter *decimator
	spurs  spurs
	last   sample
	audio  []int32
}

func newChannel(bandRate, centre float64) *channel {
	factor := int(bandRate / lowestAudioRate)
	c := &channel{
		bandRate: bandRate, audioRate: bandRate / float64(factor), centre: centre,
		filter: newDecimator(factor, channelCutoff/bandRate, channelSlope/bandRate),
	}
	c.tune(0)
	return c
}

func (c *channel) tune(frequency float64) {
	c.tuning = frequency
	c.filter.centreOn((c.centre + frequency) / c.bandRate)
	for n := range c.spurs.all() {
		s := &c.spurs.list[n]
		s.step = unit((s.frequency - frequency) / c.audioRate)
	}
}

// restart drops the input that has not yet left the filter, and returns how much that was.
func (c *channel) restart() int {
	dropped := len(c.filter.window)
	c.filter.window = c.filter.window[:0]
	return dropped
}

// demodulate's result is good until the next call.
func (c *channel) demodulate(band []sample) []int32 {
	samples := c.filter.filter(band)
	for n := range c.spurs.all() {
		if s := &c.spurs.list[n]; math.Abs(s.frequency-c.tuning) < channelCutoff+channelSlope/2 {
			s.remove(samples, float32(2*math.Pi*notchWidth/c.audioRate))
		}
	}
	c.audio = slices.Grow(c.audio[:0], len(samples))[:len(samples)]
	if c.last = discriminate(c.audio, samples, c.last); c.muted {
		clear(c.audio)
	}
	return c.audio
}

func (s *spur) remove(samples []sample, gain float32) {
	const floor = 1e-15 // keeps silence from decaying into subnormal numbers, which are slow
	first, second := s.estimates[0], s.estimates[1]
	for n, x := range samples {
		first, second = first.times(s.step), second.times(s.step)
		x = x.minus(first)
		first = first.plus(x.scaled(gain))
		x = x.minus(second)
		second = second.plus(x.scaled(gain))
		first.i += floor
		samples[n] = x
	}
	s.estimates = [2]sample{first, second}
}

// discriminate writes each sample's step of phase to within two millionths of a
// turn, and 0 for silence. It has no branch for noise to mispredict.
func discriminate(audio []int32, samples []sample, before sample) (last sample) {
	audio = audio[:len(samples)]
	for n, s := range samples {
		const sign = 1 << 31
		step := s.times(sample{before.i, -before.q})
		before = s
		re, im := math.Float32bits(step.i), math.Float32bits(step.q)
		x, y := math.Float32frombits(re&^sign), math.Float32frombits(im&^sign)
		if x+y == 0 {
			audio[n] = 0
			continue
		}
		t := (y - x) / (y + x) // the tangent of the angle less 45°
		u := t * t
		// The usual minimax polynomial for the arc tangent on -1 to 1.
		arc := t * (0.9998660 + u*(-0.3302995+u*(0.1801410+u*(-0.0851330+u*0.0208351))))
		fromUpright := fullTurn/8 - int32(arc*(fullTurn/(2*math.Pi)))
		left, below := int32(re)>>31, int32(im)>>31
		audio[n] = ((fullTurn/4 - ((fromUpright ^ left) - left)) ^ below) - below
	}
	return before
}
