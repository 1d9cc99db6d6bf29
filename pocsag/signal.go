package pocsag

import (
	"fmt"
	"math"
	"slices"
)

// Format is the form in which a receiver hands over what it hears.
type Format string

// The formats that a Decoder reads.
const (
	WAV      Format = "wav"      // discriminator audio in a WAV file or stream
	S16LE    Format = "s16le"    // discriminator audio: signed 16 bits, little-endian, one channel
	CU8      Format = "cu8"      // IQ: unsigned bytes, as rtl_sdr writes them
	CF32     Format = "cf32"     // IQ: 32-bit floats, little-endian
	Multimon Format = "multimon" // the text or JSON lines of multimon-ng
	DataLine Format = "line"     // the edges of a receiver module's data line
)

// Signal describes the input of a Decoder.
type Signal struct {
	Format Format
	Rate   int     // Hz; ignored for WAV, Multimon and DataLine
	Baud   int     // 512, 1200 or 2400 bit/s; 0 for all at once
	Offset float64 // Hz, IQ only: where the channel lies relative to the centre
	IQ     bool    // WAV only: its two channels are I and Q, as SDR programs record them
}

const (
	lowestAudioRate, highestAudioRate = 8000, 192_000
	lowestIQRate, highestIQRate       = 22050, 3_200_000

	halfChannel = 7500 // Hz
)

var allBauds = []int{512, 1200, 2400}

func (s Signal) bauds() []int {
	if s.Baud == 0 {
		return allBauds
	}
	return []int{s.Baud}
}

func (s Signal) validate() error {
	if s.Baud != 0 && !slices.Contains(allBauds, s.Baud) {
		return fmt.Errorf("POCSAG has no bit rate of %d; give 512, 1200 or 2400, or none for all three", s.Baud)
	}
	switch s.Format {
	case CU8, CF32:
		return s.validateIQ()
	case WAV, S16LE, Multimon, DataLine:
	default:
		return fmt.Errorf("%q is not a signal format; give wav, s16le, cu8, cf32, multimon or line", s.Format)
	}
	if s.IQ {
		if s.Format != WAV {
			return fmt.Errorf("%s cannot hold IQ; use wav, cu8 or cf32", s.Format)
		}
		return nil // the header tells the rate
	}
	if s.Offset != 0 {
		return fmt.Errorf("a frequency offset means nothing for %s; leave it out, or use cu8 or cf32", s.Format)
	}
	if s.Format == S16LE {
		return validateRate("audio", s.Rate, lowestAudioRate, highestAudioRate)
	}
	return nil
}

func (s Signal) validateIQ() error {
	if err := validateRate("IQ", s.Rate, lowestIQRate, highestIQRate); err != nil {
		return err
	}
	if reach := s.Rate/2 - halfChannel; math.IsNaN(s.Offset) || math.Abs(s.Offset) > float64(reach) {
		return fmt.Errorf("an offset of %.0f Hz puts the channel outside IQ sampled at %d Hz; keep it within ±%d Hz, or sample faster",
			s.Offset, s.Rate, reach)
	}
	return nil
}

func validateRate(what string, rate, lowest, highest int) error {
	if rate < lowest || rate > highest {
		return fmt.Errorf("%s sampled at %d Hz cannot be decoded; use a sample rate from %d to %d Hz", what, rate, lowest, highest)
	}
	return nil
}
