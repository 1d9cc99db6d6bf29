package demod

import "time"

// LineRate is the rate, in Hz, at which a data line is sampled.
const LineRate = float64(time.Second / linePeriod)

const linePeriod = 100 * time.Microsecond

// LineSampler turns a data line into audio. A sample is the time spent high less that spent low, so no edge is rounded.
type LineSampler struct {
	deliver       func([]int32)
	block         []int32
	filled, value time.Duration // of the sample in the making
}

// NewLineSampler returns a LineSampler. deliver must not keep the samples.
func NewLineSampler(deliver func([]int32)) *LineSampler {
	return &LineSampler{deliver: deliver, block: make([]int32, 0, blockSamples)}
}

// Hold adds a time at one level.
func (s *LineSampler) Hold(level bool, length time.Duration) {
	for length > 0 {
		part := min(length, linePeriod-s.filled)
		length -= part
		s.filled += part
		if level {
			s.value += part
		} else {
			s.value -= part
		}
		if s.filled == linePeriod {
			s.block = append(s.block, int32(s.value))
			s.filled, s.value = 0, 0
		}
		if len(s.block) == cap(s.block) || length == 0 && len(s.block) > 0 {
			s.deliver(s.block)
			s.block = s.block[:0]
		}
	}
}
