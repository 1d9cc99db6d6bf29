package transmitter

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// channel gives the complex baseband at the antenna: a carrier of mean power 1, faded, in white noise.
type channel struct {
	first  carrier
	second *carrier
	others *interferer
	random *rand.Rand
	rate   float64
	noise  float64 // standard deviation of I, and of Q
	paths  []path
}

// carrier is the signal of one transmitter.
type carrier struct {
	keyer *keyer
	rate  float64
	value complex128
	hertz float64    // the last sample's frequency
	step  complex128 // and its turn of the carrier
}

func (c *carrier) next() complex128 {
	hertz, on := c.keyer.next()
	if !on {
		return 0
	}
	if hertz != c.hertz {
		c.hertz, c.step = hertz, turn(hertz, c.rate)
	}
	c.value *= c.step
	return c.value
}

// path is one echo of Clarke's model of Rayleigh fading.
type path struct{ gain, step complex128 }

const echoes = 16

func newChannel(words []uint32, o Options, rate int) *channel {
	c := &channel{
		first:  carrier{keyer: newKeyer(words, o, rate), rate: float64(rate), value: 1, step: 1},
		random: rand.New(rand.NewPCG(o.Seed, 0)),
		rate:   float64(rate),
	}
	if o.Noise {
		// Eb is 1/baud, and noise of density N0 has the power N0 × rate.
		c.noise = math.Sqrt(c.rate / float64(o.Baud) / math.Pow(10, o.EbN0/10) / 2)
	}
	if o.Fading.Doppler > 0 {
		for range echoes {
			shift := o.Fading.Doppler * math.Cos(2*math.Pi*c.random.Float64())
			c.paths = append(c.paths, path{
				gain: cmplx.Rect(1/math.Sqrt(echoes), 2*math.Pi*c.random.Float64()),
				step: turn(shift, c.rate),
			})
		}
	}
	if s := o.Simulcast; s.Amplitude > 0 {
		c.second = &carrier{keyer: newKeyer(words, o, rate), rate: c.rate, value: cmplx.Rect(s.Amplitude, 2*math.Pi*c.random.Float64()), step: 1}
		c.second.keyer.offset += s.Beat
		c.second.keyer.delay = s.Delay
	}
	if o.Interference != (Interference{}) {
		c.others = newInterferer(o.Interference, c.rate, c.random)
	}
	return c
}

func turn(hertz, rate float64) complex128 { return cmplx.Rect(1, 2*math.Pi*hertz/rate) }

func (c *channel) next() complex128 {
	sample := c.first.next()
	if sample != 0 {
		sample *= c.fade()
	}
	if c.second != nil {
		sample += c.second.next()
	}
	if c.others != nil {
		sample += c.others.next()
	}
	if c.noise > 0 {
		sample += complex(c.noise*c.random.NormFloat64(), c.noise*c.random.NormFloat64())
	}
	return sample
}

func (c *channel) fade() complex128 {
	if c.paths == nil {
		return 1
	}
	var sum complex128
	for i := range c.paths {
		c.paths[i].gain *= c.paths[i].step
		sum += c.paths[i].gain
	}
	return sum
}
