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

// traffic returns calls of 40 characters with only the usual pause between them, at 512 and 1200 bit/s in turn.
func traffic(c channel, calls int) ([]byte, error) {
	var signal bytes.Buffer
	var w io.Writer = &signal
	if filter := c.source.filter(); filter != nil {
		w = transmitter.Filtered(w, filter)
	}
	random := c.newRandom(0)
	for i := range calls {
		words, err := pocsag.EncodeText(randomText(random, 40))
		if err != nil {
			return nil, err
		}
		c.baud = []int{512, 1200}[i%2]
		if err := c.transmit(w, pocsag.Encode(pocsag.Call{Address: randomAddress(random), Words: words}), random); err != nil {
			return nil, err
		}
	}
	return signal.Bytes(), nil
}

func speed(out io.Writer, o options) error {
	const noise = -100 // dB
	fmt.Fprintln(out, "| signal | sirene, times real time | memory taken | peer, times real time |\n| --- | --- | --- | --- |")
	for _, load := range []struct {
		what   string
		source source
		level  float64
		calls  int
	}{
		{"audio, noise", audio, noise, 200},
		{"audio, calls at 25 dB", audio, 25, 200},
		{"audio, calls at 10 dB", audio, 10, 200},
		{"de-emphasis, calls at 12 dB", deemphasis, 12, 200},
		{"loudspeaker, calls at 25 dB", loudspeaker, 25, 200},
		{"cu8 at 240 kHz, calls at 15 dB", stick, 15, 40},
		{"cu8 at 1,014,300 Hz, noise", rtlFM, noise, 20},
		{"cu8 at 1,014,300 Hz, calls at 15 dB", rtlFM, 15, 20},
		{"cu8 at 1,411,200 Hz, calls at 15 dB", shippedFM, 15, 20},
	} {
		if !o.only.MatchString(load.what) {
			continue
		}
		signal, err := traffic(channel{source: load.source, ebN0: load.level}, load.calls)
		if err != nil {
			return err
		}
		run, err := timeDecoder(load.source.transmitted(), signal)
		if err != nil {
			return err
		}
		var took time.Duration
		var peer string
		switch {
		case load.source == audio && o.multimon:
			peer = multimonCommand
			took, err = timeMultimon(signal)
		case load.source.needsRTL() && o.standIn != "":
			peer = load.source.String()
			took, err = timeRTL(o.standIn, load.source, signal)
		}
		if err != nil {
			return err
		} else if peer != "" {
			peer = fmt.Sprintf("%.0f, %s", run.length.Seconds()/took.Seconds(), peer)
		}
		fmt.Fprintf(out, "| %s | %.0f | %d KiB | %s |\n", load.what, run.length.Seconds()/run.took.Seconds(), run.allocated>>10, peer)
	}
	return nil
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

// timeRTL takes the mean of several runs, since the kernel only estimates which share of a run was its own.
func timeRTL(s standIn, kind source, signal []byte) (time.Duration, error) {
	const runs = 5
	var total time.Duration
	for range runs {
		p, err := s.start(kind, io.Discard)
		if err != nil {
			return 0, err
		}
		if _, err := p.Write(signal); err != nil {
			return 0, err
		}
		took, err := p.finish()
		if total += took; err != nil {
			return 0, err
		}
	}
	return total / runs, nil
}
