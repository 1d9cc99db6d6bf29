// Package wav finds the samples in a WAV file or stream that arrives in pieces.
package wav

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sirene/sirene/pocsag/internal/pcm"
)

// Format is what a header says about its samples.
type Format struct {
	Encoding pcm.Encoding
	Channels int
	Rate     int // Hz
}

const (
	chunkHeader   = 8 // bytes: a name and a length
	shortestFmt   = 16
	extensibleFmt = 26 // up to the real format's tag
	mostChannels  = 8

	tagPCM, tagFloat, tagExtensible = 1, 3, 0xFFFE

	// A program that writes to a pipe gives a length of 0, or one from about here up.
	openEnded = 0x7FFF0000
)

var (
	errNotWAV    = errors.New("the input is not a WAV file; if it holds raw samples, name their format and rate")
	errTruncated = errors.New("the WAV file ends within its header; record or copy it again")
	errNoFormat  = errors.New("the WAV file does not describe its samples; convert it to 16-bit PCM, with sox for instance")

	// trailers may follow the samples. Anything else there means that their length was too short.
	trailers = []string{"RIFF", "LIST", "id3 ", "ID3 ", "cue ", "smpl", "JUNK", "bext", "iXML", "PEAK", "fact"}
)

// Parser reads one WAV file, or several in a row.
type Parser struct {
	open func(Format) (func([]byte), error)
	sink func([]byte) // for the samples; nil until there are some

	// The stream alternates between bytes that pass, as samples or unread, and a field to act on.
	samples, skip int64
	field         []byte
	fieldSize     int
	onField       func() error

	format Format
	err    error
}

// NewParser returns a Parser that calls open where samples begin, and gives their bytes to the function that open returns.
func NewParser(open func(Format) (func([]byte), error)) *Parser {
	p := &Parser{open: open}
	p.expect(chunkHeader, p.onRIFF)
	return p
}

// Write takes the next bytes. After an error it takes no more.
func (p *Parser) Write(b []byte) error {
	for len(b) > 0 && p.err == nil {
		var n int
		switch {
		case p.samples > 0:
			n = int(min(p.samples, int64(len(b))))
			p.samples -= int64(n)
			p.sink(b[:n])
		case p.skip > 0:
			n = int(min(p.skip, int64(len(b))))
			p.skip -= int64(n)
		default:
			n = min(p.fieldSize-len(p.field), len(b))
			if p.field = append(p.field, b[:n]...); len(p.field) == p.fieldSize {
				p.err = p.onField()
			}
		}
		b = b[n:]
	}
	return p.err
}

// Close fails if the input never got as far as its samples.
func (p *Parser) Close() error {
	if p.err == nil && p.sink == nil {
		return errTruncated
	}
	return p.err
}

func (p *Parser) expect(size int, then func() error) {
	p.field, p.fieldSize, p.onField = p.field[:0], size, then
}

func (p *Parser) onRIFF() error {
	if name := string(p.field[:4]); name != "RIFF" && name != "RF64" {
		return errNotWAV
	}
	p.format = Format{}
	p.expect(len("WAVE"), func() error {
		if string(p.field) != "WAVE" {
			return errNotWAV
		}
		p.expect(chunkHeader, p.onChunk)
		return nil
	})
	return nil
}

func (p *Parser) chunk() (name string, length int64) {
	return string(p.field[:4]), int64(binary.LittleEndian.Uint32(p.field[4:]))
}

func (p *Parser) onChunk() error {
	switch name, length := p.chunk(); name {
	case "fmt ":
		if length < shortestFmt {
			return errNoFormat
		}
		p.expect(int(min(length, extensibleFmt)), func() (err error) {
			p.format, err = parseFormat(p.field)
			p.skip = padded(length) - int64(len(p.field))
			p.expect(chunkHeader, p.onChunk)
			return err
		})
	case "data":
		return p.onData(length)
	default:
		p.skip = padded(length)
		p.expect(chunkHeader, p.onChunk)
	}
	return nil
}

func (p *Parser) onData(length int64) (err error) {
	if p.format.Channels == 0 {
		return errNoFormat
	}
	p.samples = padded(length)
	if length == 0 || length >= openEnded {
		p.samples = math.MaxInt64
	}
	p.expect(chunkHeader, p.onTrailer)
	p.sink, err = p.open(p.format)
	return err
}

func (p *Parser) onTrailer() error {
	switch name, length := p.chunk(); {
	case name == "RIFF":
		return p.onRIFF()
	case slices.Contains(trailers, name):
		p.skip = padded(length)
		p.expect(chunkHeader, p.onTrailer)
	default:
		p.sink(p.field)
		p.samples = math.MaxInt64
	}
	return nil
}

func padded(length int64) int64 { return length + length%2 }

func parseFormat(b []byte) (Format, error) {
	le := binary.LittleEndian
	tag, channels, rate, bits := le.Uint16(b), le.Uint16(b[2:]), le.Uint32(b[4:]), le.Uint16(b[14:])
	if tag == tagExtensible && len(b) == extensibleFmt {
		tag = le.Uint16(b[extensibleFmt-2:])
	}
	encoding, known := map[[2]uint16]pcm.Encoding{
		{tagPCM, 8}: pcm.U8, {tagPCM, 16}: pcm.S16, {tagPCM, 24}: pcm.S24, {tagPCM, 32}: pcm.S32,
		{tagFloat, 32}: pcm.F32, {tagFloat, 64}: pcm.F64,
	}[[2]uint16{tag, bits}]
	if !known {
		return Format{}, fmt.Errorf("the WAV file has %d-bit samples in encoding %d, which is not supported; convert it to 16-bit PCM, with sox for instance", bits, tag)
	}
	if channels == 0 || channels > mostChannels {
		return Format{}, fmt.Errorf("the WAV file has %d channels; convert it to one with 1 to %d", channels, mostChannels)
	}
	return Format{encoding, int(channels), int(min(rate, math.MaxInt32))}, nil
}
