package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

const speedCalls = 200

// traffic returns calls of 40 characters with only the usual pause between them.
func traffic(level float64, bauds ...int) ([]byte, error) {
	var signal bytes.Buffer
	c := channel{source: audio, ebN0: level}
	random := c.newRandom(0)
	for i := range speedCalls {
		words, err := pocsag.EncodeText(randomText(random, 40))
		if err != nil {
			return nil, err
		}
		c.baud = bauds[i%len(bauds)]
		if err := c.transmit(&signal, pocsag.Encode(pocsag.Call{Address: randomAddress(random), Words: words}), random); err != nil {
			return nil, err
		}
	}
	return signal.Bytes(), nil
}

func speed(out io.Writer, o options) error {
	fmt.Fprintln(out, "| signal | sirene, times real time | memory taken | multimon-ng |\n| --- | --- | --- | --- |")
	rawAudio := pocsag.Signal{Format: pocsag.S16LE, Rate: sampleRate}
	for _, load := range []struct {
		what   string
		signal pocsag.Signal
		build  func() ([]byte, error)
	}{
		{"audio, noise", rawAudio, func() ([]byte, error) {
			var signal bytes.Buffer
			err := writeNoise(&signal, 5*time.Minute, 0)
			return signal.Bytes(), err
		}},
		{"audio, calls at 25 dB", rawAudio, func() ([]byte, error) { return traffic(25, 512, 1200) }},
		{"audio, calls at 10 dB", rawAudio, func() ([]byte, error) { return traffic(10, 512, 1200) }},
		{"cu8 at 240 kHz", pocsag.Signal{Format: pocsag.CU8, Rate: 240_000, Offset: iqOffset}, func() ([]byte, error) { return iqCall(240_000) }},
		{"cu8 at 2.4 MHz", pocsag.Signal{Format: pocsag.CU8, Rate: 2_400_000, Offset: iqOffset}, func() ([]byte, error) { return iqCall(2_400_000) }},
	} {
		signal, err := load.build()
		if err != nil {
			return err
		}
		run, err := timeDecoder(load.signal, signal)
		if err != nil {
			return err
		}
		theirs := ""
		if o.multimon && load.signal == rawAudio {
			took, err := timeMultimon(signal)
			if err != nil {
				return err
			}
			theirs = fmt.Sprintf("%.0f", run.length.Seconds()/took.Seconds())
		}
		fmt.Fprintf(out, "| %s | %.0f | %d KiB | %s |\n", load.what, run.length.Seconds()/run.took.Seconds(), run.allocated>>10, theirs)
	}
	return nil
}

const iqOffset = 60_000 // Hz

func iqCall(rate int) ([]byte, error) {
	var signal bytes.Buffer
	err := transmitter.Write(&signal, pocsag.Encode(pocsag.Call{Address: own}), transmitter.Options{
		Format: pocsag.CU8, Rate: rate, Baud: 1200, Offset: iqOffset, Noise: true, EbN0: 15, Tail: 3 * time.Second,
	})
	return signal.Bytes(), err
}

type timing struct {
	length, took time.Duration
	allocated    uint64
}

// timeDecoder takes the quickest of several runs, which is the one that other programs disturbed least.
func timeDecoder(s pocsag.Signal, signal []byte) (timing, error) {
	const runs, readSize = 10, 16 << 10
	best := timing{took: math.MaxInt64}
	for range runs {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		start := cpuTime()
		d, err := newDecoder(s, func(pocsag.Call) {})
		if err != nil {
			return best, err
		}
		for block := range slices.Chunk(signal, readSize) {
			if _, err := d.Write(block); err != nil {
				return best, err
			}
		}
		took := cpuTime() - start
		runtime.ReadMemStats(&after)
		best = timing{d.Position(), min(best.took, took), after.TotalAlloc - before.TotalAlloc}
	}
	return best, nil
}

func timeMultimon(signal []byte) (time.Duration, error) {
	m, err := startMultimon()
	if err != nil {
		return 0, err
	}
	if _, err := m.Write(signal); err != nil {
		return 0, err
	}
	return m.finish(func(pocsag.Call) {})
}
