package transmitter

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// Interference is what else reaches the antenna, also before and after the transmission.
// Amplitudes are multiples of the wanted signal's. The zero value is none.
type Interference struct {
	Carrier   float64 // the amplitude of a foreign carrier
	Offset    float64 // its frequency, in Hz from the centre
	Modulated bool    // with 400 Hz at ±2.4 kHz, the interferer of TR BOS C.3.4.2
	Ignition  float64 // the amplitude of 100 pulses a second, each of 30 µs
}

const (
	interfererTone, interfererDeviation = 400, 2400    // Hz
	ignitionPeriod, ignitionLength      = 10e-3, 30e-6 // s
)

type interferer struct {
	Interference
	rate   float64
	random *rand.Rand

	carrier, step complex128
	tone          float64 // the phase of the modulation

	sincePulse float64 // s
	pulse      complex128
}

func newInterferer(i Interference, rate float64, random *rand.Rand) *interferer {
	return &interferer{
		Interference: i, rate: rate, random: random,
		carrier: cmplx.Rect(i.Carrier, 2*math.Pi*random.Float64()), step: turn(i.Offset, rate),
		sincePulse: ignitionPeriod * random.Float64(),
	}
}

func (i *interferer) next() complex128 {
	i.carrier *= i.step
	sample := i.carrier
	if i.Modulated {
		i.tone += 2 * math.Pi * interfererTone / i.rate
		sample *= cmplx.Rect(1, interfererDeviation/interfererTone*math.Sin(i.tone))
	}
	if i.sincePulse += 1 / i.rate; i.sincePulse >= ignitionPeriod {
		i.sincePulse -= ignitionPeriod
		i.pulse = cmplx.Rect(i.Ignition, 2*math.Pi*i.random.Float64())
	}
	if i.sincePulse < ignitionLength {
		sample += i.pulse
	}
	return sample
}
