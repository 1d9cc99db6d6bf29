package main

import (
	"fmt"
	"io"
	"time"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

func writeNoise(w io.Writer, length time.Duration, seed uint64) error {
	return transmitter.Write(w, nil, transmitter.Options{
		Format: pocsag.S16LE, Rate: sampleRate, Baud: 1200, Preamble: 1, Noise: true, EbN0: -100, Tail: length, Seed: seed,
	})
}

// freeChannel counts coverage reports too, since one from noise would hide a dead network.
func freeChannel(out io.Writer, o options) error {
	events := make(map[pocsag.EventKind]int)
	d, err := pocsag.NewDecoder(pocsag.Signal{Format: pocsag.S16LE, Rate: sampleRate}, func(e pocsag.Event) { events[e.Kind]++ })
	for hour := 0; err == nil && hour < o.hours; hour++ {
		err = writeNoise(d, time.Hour, uint64(hour))
	}
	if err != nil {
		return err
	}
	fmt.Fprintf(out, "%v of noise: %d calls, %d reports of coverage\n", d.Position().Round(time.Minute), events[pocsag.Addressed], events[pocsag.Heard])
	return nil
}
