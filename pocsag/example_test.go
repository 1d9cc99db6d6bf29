package pocsag_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"slices"

	"github.com/sirene/sirene/pocsag"
)

// A Decoder is an io.Writer: copy a receiver's audio into it, and it reports the calls.
func Example() {
	decoder, err := pocsag.NewDecoder(pocsag.Signal{Format: pocsag.S16LE, Rate: 24000}, func(e pocsag.Event) {
		if e.Kind == pocsag.Completed {
			fmt.Printf("%v at %d bit/s: %s\n", e.Call.Address, e.Call.Baud, e.Call.Text())
		}
	})
	if err != nil {
		log.Fatal(err)
	}
	if _, err := io.Copy(decoder, receiverAudio()); err != nil {
		log.Fatal(err)
	}
	if err := decoder.Close(); err != nil {
		log.Fatal(err)
	}

	// Output:
	// 123450 B at 1200 bit/s: Brand Hauptstraße 3
}

// receiverAudio stands in for a recording, or for the output of rtl_fm: one call
// at 1200 bit/s, as 16-bit samples at 24000 Hz.
func receiverAudio() io.Reader {
	text, err := pocsag.EncodeText("Brand Hauptstraße 3")
	if err != nil {
		log.Fatal(err)
	}
	call := pocsag.Call{Address: pocsag.Address{RIC: 123450, Function: 1}, Words: text} // function 1 is B
	preamble := slices.Repeat([]uint32{0xAAAAAAAA}, 18)

	var audio []byte
	for _, word := range append(preamble, pocsag.Encode(call)...) {
		for bit := 31; bit >= 0; bit-- {
			level := int16(8000)
			if word>>bit&1 == 1 {
				level = -level
			}
			for range 24000 / 1200 {
				audio = binary.LittleEndian.AppendUint16(audio, uint16(level))
			}
		}
	}
	return bytes.NewReader(audio)
}
