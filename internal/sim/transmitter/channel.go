package transmitter

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// channel gives the complex baseband at the antenna: a carrier of mean power 1, faded, in white noise.
type channel struct {
	keyer  *keyer
	random *rand.Rand
	rate   float64
	noise  float64 // standard deviation of I, and of Q
	paths  []path

	carrier complex128
	hertz   float64    // the last sample's frequency
	step    complex128 // and its turn of the carrier
}

// path is one echo of Clarke's model of Rayleigh fading.
type path struct{ gain, step complex128 }

const echoes = 16

func newChannel(words []uint32, o Options, rate int) *channel {
	c := &channel{
		keyer:   newKeyer(words, o, rate),
		random:  rand.New(rand.NewPCG(o.Seed, 0)),
		rate:    float64(rate),
		carrier: 1,
		step:    1,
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
				step: c.turn(shift),
			})
		}
	}
	return c
}

func (c *channel) turn(hertz float64) complex128 { return cmplx.Rect(1, 2*math.Pi*hertz/c.rate) }

func (c *channel) next() complex128 {
	var sample complex128
	if hertz, on := c.keyer.next(); on {
		if hertz != c.hertz {
			c.hertz, c.step = hertz, c.turn(hertz)
		}
		c.carrier *= c.step
		sample = c.carrier * c.fade()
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
