package main

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"time"

	"github.com/sirene/sirene/pocsag"
)

// source is what stands between the antenna and the decoder.
type source uint8

const (
	audio     source = iota // the discriminator's own output, as from rtl_fm
	iq                      // bytes, as from rtl_sdr
	soundCard               // audio through two RC low-passes at 4 kHz and an RC high-pass at 20 Hz
	dataLine                // audio through two RC low-passes at the bit rate and a comparator
)

func (s source) String() string { return [...]string{"audio", "IQ", "filtered audio", "data line"}[s] }

func (s source) transmitted() pocsag.Format {
	if s == iq {
		return pocsag.CU8
	}
	return pocsag.S16LE
}

// receiver is a decoder with all bit rates on, behind a source.
type receiver struct {
	io.Writer
	decoder *pocsag.Decoder
}

// newReceiver hands completed calls to take. tap is given the same samples as the decoder.
func (c channel) newReceiver(tap io.Writer, take func(pocsag.Call)) (receiver, error) {
	format := c.source.transmitted()
	if c.source == dataLine {
		format = pocsag.DataLine
	}
	d, err := newDecoder(pocsag.Signal{Format: format, Rate: sampleRate}, take)
	switch c.source {
	case soundCard:
		return receiver{&filter{out: io.MultiWriter(d, tap), treble: newRC(4000), bass: newRC(20)}, d}, err
	case dataLine:
		return receiver{&comparator{decoder: d, treble: newRC(float64(c.baud)), bass: newRC(2)}, d}, err
	default:
		return receiver{io.MultiWriter(d, tap), d}, err
	}
}

func newDecoder(s pocsag.Signal, take func(pocsag.Call)) (*pocsag.Decoder, error) {
	return pocsag.NewDecoder(s, func(e pocsag.Event) {
		if e.Kind == pocsag.Completed {
			take(e.Call)
		}
	})
}

// rc is two equal RC low-passes in a row.
type rc struct{ gain, first, second float64 }

func newRC(hertz float64) rc { return rc{gain: 1 - math.Exp(-2*math.Pi*hertz/sampleRate)} }

func (f *rc) next(x float64) (once, twice float64) {
	f.first += f.gain * (x - f.first)
	f.second += f.gain * (f.first - f.second)
	return f.first, f.second
}

func bandPass(treble, bass *rc, sample []byte) float64 {
	_, smooth := treble.next(float64(int16(binary.LittleEndian.Uint16(sample))))
	mean, _ := bass.next(smooth)
	return smooth - mean
}

type filter struct {
	out          io.Writer
	treble, bass rc
	block        []byte
}

func (f *filter) Write(p []byte) (int, error) {
	f.block = f.block[:0]
	for sample := range slices.Chunk(p, 2) {
		f.block = binary.LittleEndian.AppendUint16(f.block, uint16(int16(bandPass(&f.treble, &f.bass, sample))))
	}
	return f.out.Write(f.block)
}

type comparator struct {
	decoder      *pocsag.Decoder
	treble, bass rc
	samples      int64
	level        bool
}

func (c *comparator) Write(p []byte) (int, error) {
	for sample := range slices.Chunk(p, 2) {
		c.samples++
		if level := bandPass(&c.treble, &c.bass, sample) > 0; level != c.level {
			c.level = level
			c.decoder.Edge(time.Duration(float64(c.samples)*float64(time.Second)/sampleRate), level)
		}
	}
	return len(p), nil
}
