package transmitter

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/sirene/sirene/pocsag"
)

const (
	blockBytes = 16 << 10
	iqLevel    = 0.3 // RMS as a share of full scale, which leaves room for the peaks of noise
)

// Write sends a preamble and the words, as pocsag.Encode returns them.
func Write(w io.Writer, words []uint32, o Options) error {
	if err := o.validate(); err != nil {
		return err
	}
	left := o.samples(len(words))
	block := make([]byte, 0, blockBytes+8)
	if o.Format == pocsag.WAV {
		block = appendWAVHeader(block, o.Rate, left)
	}
	appendSample := newSampler(words, o)
	for left > 0 {
		for ; left > 0 && len(block) < blockBytes; left-- {
			block = appendSample(block)
		}
		if _, err := w.Write(block); err != nil {
			return fmt.Errorf("writing the signal: %w", err)
		}
		block = block[:0]
	}
	return nil
}

// newSampler returns a function that appends the next sample in the output's format.
func newSampler(words []uint32, o Options) func([]byte) []byte {
	if !o.isIQ() {
		audio := newAudio(words, o)
		return func(b []byte) []byte {
			// The shift makes the conversion round instead of truncate.
			return binary.LittleEndian.AppendUint16(b, uint16(audio()+1<<15+0.5)^1<<15)
		}
	}
	c := newChannel(words, o, o.Rate)
	gain := iqLevel / math.Sqrt(1+2*c.noise*c.noise+o.Interference.Carrier*o.Interference.Carrier)
	appendPart := appendFloat
	if o.Format == pocsag.CU8 {
		appendPart = appendByte
	}
	return func(b []byte) []byte {
		sample := c.next()
		return appendPart(appendPart(b, gain*real(sample)), gain*imag(sample))
	}
}

func appendFloat(b []byte, value float64) []byte {
	return binary.LittleEndian.AppendUint32(b, math.Float32bits(float32(value)))
}

func appendByte(b []byte, value float64) []byte {
	return append(b, byte(min(max(128+128*value, 0), 255)))
}

// appendWAVHeader describes 16-bit mono PCM. Beyond 4 GiB it gives the greatest length that fits.
func appendWAVHeader(b []byte, rate int, samples int64) []byte {
	const pcm, channels, sampleBytes, formatBytes, headerRest = 1, 1, 2, 16, 36
	le := binary.LittleEndian
	length := uint32(min(samples*sampleBytes, math.MaxUint32-headerRest))
	b = le.AppendUint32(append(b, "RIFF"...), headerRest+length)
	b = le.AppendUint32(append(b, "WAVEfmt "...), formatBytes)
	b = le.AppendUint16(le.AppendUint16(b, pcm), channels)
	b = le.AppendUint32(le.AppendUint32(b, uint32(rate)), uint32(rate*sampleBytes))
	b = le.AppendUint16(le.AppendUint16(b, sampleBytes), 8*sampleBytes)
	return le.AppendUint32(append(b, "data"...), length)
}
