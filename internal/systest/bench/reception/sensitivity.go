package main

import (
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

// sweep is one kind of call on one channel, at rising levels.
type sweep struct {
	channel
	remark     string
	characters int
	cut        bool // the carrier drops straight after the call
	levels     []float64
	multimon   bool // is compared
	plotted    bool

	ours, theirs []tally
}

func (s *sweep) name() string { return fmt.Sprintf("%s, %d bit/s%s", s.source, s.baud, s.remark) }

func sweeps() []*sweep {
	all := []float64{4, 5, 6, 7, 7.5, 8, 8.5, 9, 10, 12, 13, 14, 15, 16, 17, 18, 19, 20, 22, 30}
	weak := []float64{4, 6, 7, 8, 8.5, 9, 12, 16, 30}
	middling := []float64{8, 10, 11, 12, 13, 14, 16, 30}
	usual := channel{source: audio, baud: 1200}
	faded := func(f transmitter.Fading) channel { return channel{source: audio, baud: 1200, fading: f} }
	return []*sweep{
		{channel: usual, levels: all, multimon: true, plotted: true},
		{channel: channel{source: audio, baud: 512}, levels: all, multimon: true, plotted: true},
		{channel: channel{source: audio, baud: 2400}, levels: weak},
		{channel: channel{source: iq, baud: 1200}, levels: weak},
		{channel: channel{source: iq, baud: 512}, levels: weak},
		{channel: usual, remark: ", 40 characters all right", characters: 40, levels: []float64{4, 7, 8, 8.5, 9, 11, 16, 17, 18, 30}, multimon: true},
		{channel: usual, remark: ", carrier drops after the address", cut: true, levels: weak},
		{channel: faded(transmitter.Fading{Blanked: []int{2, 3, 4, 5}}), remark: ", after four blanked batches", levels: []float64{6, 8, 8.5, 9, 16}},
		{channel: faded(transmitter.Fading{Doppler: 5}), remark: ", Rayleigh fading at 5 Hz", levels: []float64{10, 15, 22, 24, 26, 28, 30}, multimon: true},
		{channel: channel{source: soundCard, baud: 1200}, levels: []float64{4, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 22}, multimon: true, plotted: true},
		{channel: channel{source: soundCard, baud: 512}, levels: middling},
		{channel: channel{source: dataLine, baud: 1200}, levels: middling},
		{channel: channel{source: dataLine, baud: 512}, levels: middling},
	}
}

// multimonFloor is the level below which multimon-ng, which takes most of the time, is not run.
const multimonFloor = 12

// tally counts what one decoder made of the calls at one level.
type tally struct{ sent, received, phantoms int }

func (t tally) share() float64 { return float64(t.received) / float64(max(t.sent, 1)) }

// count returns the tally of decoded calls against the text sent to each address.
func count(sent map[pocsag.Address]string, decoded []pocsag.Call) tally {
	t := tally{sent: len(sent)}
	received := make(map[pocsag.Address]bool)
	for _, call := range decoded {
		if text, genuine := sent[call.Address]; !genuine {
			t.phantoms++
		} else if text == "" || text == call.Text() {
			received[call.Address] = true
		}
	}
	t.received = len(received)
	return t
}

func (s *sweep) words(call pocsag.Call) []uint32 {
	words := pocsag.Encode(call)
	if s.cut {
		words = words[:2+2*int(call.RIC%8)+len(call.Words)]
	}
	if blanked := s.fading.Blanked; blanked != nil {
		words = append(slices.Repeat(pocsag.Encode(), slices.Max(blanked)), words...)
	}
	return words
}

func (s *sweep) measure(calls int) (err error) {
	var ours, theirs []pocsag.Call
	var rival *multimon
	tap := io.Discard
	if s.multimon && s.ebN0 >= multimonFloor {
		if rival, err = startMultimon(); err != nil {
			return err
		}
		tap = rival
	}
	rx, err := s.newReceiver(tap, func(c pocsag.Call) { ours = append(ours, c) })
	if err != nil {
		return err
	}
	sent, random := make(map[pocsag.Address]string), s.newRandom(0)
	for len(sent) < calls {
		call, text := pocsag.Call{Address: randomAddress(random)}, randomText(random, s.characters)
		sent[call.Address] = text
		if call.Words, err = pocsag.EncodeText(text); err != nil {
			return err
		}
		if err := s.transmit(rx, s.words(call), random); err != nil {
			return err
		}
	}
	rx.decoder.Break()
	s.ours = append(s.ours, count(sent, ours))
	if rival != nil {
		_, err = rival.finish(func(c pocsag.Call) { theirs = append(theirs, c) })
		s.theirs = append(s.theirs, count(sent, theirs))
	} else if s.multimon {
		s.theirs = append(s.theirs, tally{})
	}
	return err
}

func sensitivity(out io.Writer, o options) error {
	fmt.Fprintln(out, "| signal | sirene | phantoms | multimon-ng | phantoms |\n| --- | --- | --- | --- | --- |")
	all := sweeps()
	for _, s := range all {
		s.multimon = s.multimon && o.multimon
		for _, s.ebN0 = range s.levels {
			if err := s.measure(o.calls); err != nil {
				return err
			}
		}
		fmt.Fprintf(out, "| %s | %s | %s |\n", s.name(), summary(s.levels, s.ours), summary(s.levels, s.theirs))
	}
	for _, s := range all {
		fmt.Fprintf(out, "\n%s: dB, then received and phantoms of sirene and of multimon-ng\n", s.name())
		for i, level := range s.levels {
			fmt.Fprintf(out, "%5.1f %6d %3d", level, s.ours[i].received, s.ours[i].phantoms)
			if s.multimon && level >= multimonFloor {
				fmt.Fprintf(out, " %6d %4d", s.theirs[i].received, s.theirs[i].phantoms)
			}
			fmt.Fprintln(out)
		}
	}
	if o.plot == "" {
		return nil
	}
	return os.WriteFile(o.plot, plot(all), 0o644)
}

func summary(levels []float64, tallies []tally) string {
	if tallies == nil {
		return " | "
	}
	var sent, phantoms int
	for _, t := range tallies {
		sent, phantoms = sent+t.sent, phantoms+t.phantoms
	}
	needs := fmt.Sprintf("over %.0f dB", slices.Max(levels))
	if level, reached := threshold(levels, tallies); reached {
		needs = fmt.Sprintf("%.1f dB", level)
	}
	return fmt.Sprintf("%s | %d in %d", needs, phantoms, sent)
}

// threshold interpolates the level from which on 9 of 10 calls arrive, the criterion of TR BOS D.2.3.1.
func threshold(levels []float64, tallies []tally) (level float64, reached bool) {
	const criterion = 0.9
	for i := len(levels) - 1; i >= 0; i-- {
		if below := tallies[i].share(); below < criterion {
			if i == len(levels)-1 {
				return 0, false
			}
			return levels[i] + (levels[i+1]-levels[i])*(criterion-below)/(tallies[i+1].share()-below), true
		}
	}
	return levels[0], true
}
