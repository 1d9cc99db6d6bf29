package tuner

import (
	"math"
	"math/bits"
)

const (
	// widestBin, in Hz, tells apart the lines of the slowest preamble, which are 256 Hz apart.
	widestBin = 88
	// lobe is how many bins to either side one line covers under a Blackman window.
	lobe = 3
	// frames are averaged: enough to show a signal too weak to decode, and few enough to forget a strong one soon.
	frames = 5
	// viewed is how far from the channel, in Hz, the spectrum is kept. It takes in both tones of the next channel.
	viewed = 36_000
)

// spectrum is the power around the channel, summed over the last frames.
type spectrum struct {
	binWidth float64 // Hz
	lowest   float64 // the frequency of power[0], in Hz from where the channel should lie
	firstBin int     // and its place in the transform
	power    []float32

	window   []float32
	reversed []uint16 // each index with its bits reversed
	twiddles []sample
	work     []sample
	frames   [frames][]float32
	taken    int
}

func newSpectrum(rate, centre float64) *spectrum {
	order := bits.Len(uint(rate / widestBin))
	size := 1 << order
	s := &spectrum{
		binWidth: rate / float64(size),
		window:   make([]float32, size), reversed: make([]uint16, size), twiddles: make([]sample, size), work: make([]sample, size),
	}
	kept := min(int(2*viewed/s.binWidth), size)
	s.firstBin = int(math.Round(centre/s.binWidth)) - kept/2
	s.lowest = float64(s.firstBin)*s.binWidth - centre
	s.power = make([]float32, kept)
	for n := range s.frames {
		s.frames[n] = make([]float32, kept)
	}
	for n := range size {
		turns := float64(n) / float64(size)
		s.window[n] = (0.42 - 0.5*unit(turns).i + 0.08*unit(2*turns).i) / float32(size)
		s.reversed[n], s.twiddles[n] = bits.Reverse16(uint16(n))>>(16-order), unit(-turns)
	}
	return s
}

func (s *spectrum) frequency(bin float64) float64 { return s.lowest + bin*s.binWidth }

func (s *spectrum) bin(frequency float64) int {
	return int(math.Round((frequency - s.lowest) / s.binWidth))
}

func (s *spectrum) meanPower(bin int) float32 { return s.power[bin] / float32(s.taken) }

// observe adds the band's latest samples as a frame.
func (s *spectrum) observe(band *ring) {
	older, newer := band.latest(len(s.work))
	for n, x := range older {
		s.work[s.reversed[n]] = x.scaled(s.window[n])
	}
	for n, x := range newer {
		s.work[s.reversed[len(older)+n]] = x.scaled(s.window[len(older)+n])
	}
	transform(s.work, s.twiddles)
	frame := s.frames[0]
	copy(s.frames[:], s.frames[1:])
	s.frames[frames-1], s.taken = frame, min(s.taken+1, frames)
	for n := range frame {
		x := s.work[(s.firstBin+n)&(len(s.work)-1)]
		frame[n] = x.i*x.i + x.q*x.q
	}
	copy(s.power, frame)
	for _, earlier := range s.frames[frames-s.taken : frames-1] {
		for n, power := range earlier[:len(s.power)] {
			s.power[n] += power
		}
	}
}

// forget starts the average anew.
func (s *spectrum) forget() { s.taken = 0 }

// transform is the fast Fourier transform in place, of input in bit-reversed order, two stages at a time.
func transform(x, twiddles []sample) {
	span := 1
	if bits.TrailingZeros(uint(len(x)))%2 == 1 {
		for n := 0; n+1 < len(x); n += 2 {
			x[n], x[n+1] = x[n].plus(x[n+1]), x[n].minus(x[n+1])
		}
		span = 2
	}
	for ; span < len(x); span *= 4 {
		stride := len(x) / (4 * span)
		for k := range span {
			w1, w2, w3 := twiddles[k*stride], twiddles[2*k*stride], twiddles[3*k*stride]
			for n := k; n+3*span < len(x); n += 4 * span {
				a, b, c, d := x[n], x[n+span].times(w2), x[n+2*span].times(w1), x[n+3*span].times(w3)
				sum, difference, otherSum, turned := a.plus(b), a.minus(b), c.plus(d), sample{c.q - d.q, d.i - c.i}
				x[n], x[n+span], x[n+2*span], x[n+3*span] = sum.plus(otherSum), difference.plus(turned), sum.minus(otherSum), difference.minus(turned)
			}
		}
	}
}
