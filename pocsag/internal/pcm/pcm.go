// Package pcm turns bytes, however they are split, into blocks of samples.
package pcm

import (
	"encoding/binary"
	"math"
)

// Encoding is the layout of one little-endian sample.
type Encoding uint8

// The encodings: unsigned, signed or floating point, and the number of bits.
const (
	U8 Encoding = iota
	S16
	S24
	S32
	F32
	F64
)

// Size returns the bytes of one sample.
func (e Encoding) Size() int { return [...]int{U8: 1, S16: 2, S24: 3, S32: 4, F32: 4, F64: 8}[e] }

const (
	// FullScale is the integer sample for 1.0. It leaves room to sum a bit's samples in 32 bits.
	FullScale = 1 << 19
	// headroom is how far floating-point audio may exceed full scale before it is clipped.
	headroom = 4

	blockFrames = 1024
)

// Reader cuts a byte stream into whole frames, a frame being one sample of each channel.
type Reader struct {
	frameSize int
	partial   []byte
	convert   func(frames []byte)
}

// NewReader returns a Reader that delivers interleaved integer samples. deliver must not keep them.
func NewReader(e Encoding, channels int, deliver func([]int32)) *Reader {
	block := make([]int32, blockFrames*channels)
	return &Reader{frameSize: e.Size() * channels, convert: func(frames []byte) {
		samples := block[:len(frames)/e.Size()]
		e.integers(samples, frames)
		deliver(samples)
	}}
}

// NewFrameReader returns a Reader that delivers whole frames as they are.
func NewFrameReader(e Encoding, channels int, deliver func([]byte)) *Reader {
	return &Reader{frameSize: e.Size() * channels, convert: deliver}
}

// NewFloatReader is NewReader for samples whose scale is unknown.
func NewFloatReader(e Encoding, channels int, deliver func([]float32)) *Reader {
	block := make([]float32, blockFrames*channels)
	return &Reader{frameSize: e.Size() * channels, convert: func(frames []byte) {
		samples := block[:len(frames)/e.Size()]
		e.floats(samples, frames)
		deliver(samples)
	}}
}

// Write delivers every whole frame, and keeps the rest for the next call.
func (r *Reader) Write(p []byte) {
	if len(r.partial) > 0 {
		n := min(r.frameSize-len(r.partial), len(p))
		r.partial, p = append(r.partial, p[:n]...), p[n:]
		if len(r.partial) < r.frameSize {
			return
		}
		r.convert(r.partial)
	}
	for len(p) >= r.frameSize {
		n := min(len(p)/r.frameSize, blockFrames) * r.frameSize
		r.convert(p[:n])
		p = p[n:]
	}
	r.partial = append(r.partial[:0], p...)
}

func (e Encoding) integers(samples []int32, b []byte) {
	le := binary.LittleEndian
	switch e {
	case U8:
		for i := range samples {
			samples[i] = (int32(b[i]) - 128) * (FullScale >> 7)
		}
	case S16:
		const gain = FullScale >> 15
		for ; len(samples) >= 4 && len(b) >= 8; samples, b = samples[4:], b[8:] { // the usual format, so unrolled
			samples[0], samples[1] = int32(int16(le.Uint16(b)))*gain, int32(int16(le.Uint16(b[2:])))*gain
			samples[2], samples[3] = int32(int16(le.Uint16(b[4:])))*gain, int32(int16(le.Uint16(b[6:])))*gain
		}
		for i := range samples {
			samples[i] = int32(int16(le.Uint16(b[2*i:]))) * gain
		}
	case S24, S32:
		for i, size := 0, e.Size(); i < len(samples); i++ {
			top := b[(i+1)*size-3:]
			samples[i] = (int32(int8(top[2]))<<16 | int32(le.Uint16(top))) / (1 << 23 / FullScale)
		}
	case F32:
		for i := range samples {
			samples[i] = quantise(float64(math.Float32frombits(le.Uint32(b[4*i:]))))
		}
	case F64:
		for i := range samples {
			samples[i] = quantise(math.Float64frombits(le.Uint64(b[8*i:])))
		}
	}
}

func quantise(value float64) int32 {
	if math.IsNaN(value) {
		return 0
	}
	return int32(min(max(value, -headroom), headroom) * FullScale)
}

func (e Encoding) floats(samples []float32, b []byte) {
	const limit = 1e12 // beyond any receiver's scale, and safe to filter
	le, size := binary.LittleEndian, e.Size()
	for i := range samples {
		var value float32
		switch top := b[i*size:]; e {
		case U8:
			value = float32(top[0]) - 127.5
		case S16:
			value = float32(int16(le.Uint16(top)))
		case S24, S32:
			top = top[size-3:]
			value = float32(int32(int8(top[2]))<<16 | int32(le.Uint16(top)))
		case F32:
			value = math.Float32frombits(le.Uint32(top))
		case F64:
			value = float32(math.Float64frombits(le.Uint64(top)))
		}
		samples[i] = 0 // for NaN too, which would stay in a filter for good
		if value > -limit && value < limit {
			samples[i] = value
		}
	}
}
