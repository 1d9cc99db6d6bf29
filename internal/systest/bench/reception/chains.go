package main

import (
	"io"
	"math"
	"math/rand/v2"

	"github.com/sirene/sirene/internal/sim/transmitter"
)

// A disturbance adds one trouble to a transmission, drawn anew for each. centre is where the channel should lie,
// and level that of an interferer, in dB over the signal.
type disturbance func(o *transmitter.Options, centre, level float64, random *rand.Rand)

func amplitude(decibels float64) float64 { return math.Pow(10, decibels/20) }

func within(limit float64, random *rand.Rand) float64 { return limit * (2*random.Float64() - 1) }

func narrowDeviation(o *transmitter.Options, _, _ float64, _ *rand.Rand) { o.Deviation = 2500 }

func simulcast(level float64) disturbance {
	return func(o *transmitter.Options, _, _ float64, random *rand.Rand) {
		o.Simulcast = transmitter.Simulcast{Amplitude: amplitude(level), Beat: within(200, random), Delay: within(0.25, random)}
	}
}

func coChannel(o *transmitter.Options, centre, level float64, random *rand.Rand) {
	o.Interference = transmitter.Interference{Carrier: amplitude(level), Offset: centre + within(3000, random), Modulated: true}
}

func mistuned(limit float64) disturbance {
	return func(o *transmitter.Options, centre, _ float64, random *rand.Rand) {
		o.Offset = centre + within(limit, random)
	}
}

func spur(o *transmitter.Options, centre, _ float64, random *rand.Rand) {
	o.Interference = transmitter.Interference{Carrier: amplitude(10), Offset: centre + within(6000, random)}
}

// nextChannel moves with the wanted signal, since both suffer the stick's error.
func nextChannel(o *transmitter.Options, _, level float64, random *rand.Rand) {
	o.Interference = transmitter.Interference{Carrier: amplitude(level), Offset: o.Offset + math.Copysign(20_000, within(1, random)), Modulated: true}
}

func mistunedBesideNextChannel(o *transmitter.Options, centre, level float64, random *rand.Rand) {
	mistuned(9000)(o, centre, level, random)
	nextChannel(o, centre, level, random)
}

func ignition(o *transmitter.Options, _, _ float64, _ *rand.Rand) {
	o.Interference.Ignition = amplitude(30)
}

// interferenceEbN0 is the signal's level in dB while that of an interferer is swept.
const interferenceEbN0 = 20

// chainSweeps are the receivers that people have, and their usual troubles.
func chainSweeps() []*sweep {
	weak := []float64{6, 7, 8, 8.5, 9, 10, 12, 16, 30}
	middling := []float64{6, 8, 9, 10, 11, 12, 13, 14, 16, 20, 40}
	on := func(s source, d disturbance) channel { return channel{source: s, baud: 1200, disturb: d} }
	slow := func(s source, d disturbance) channel { return channel{source: s, baud: 512, disturb: d} }
	return []*sweep{
		{channel: on(audio, nil), levels: weak, theirLevels: []float64{15, 16, 17}},
		{channel: on(rtlFM, nil), levels: []float64{8, 9, 10}, theirLevels: []float64{18, 20, 22}},
		{channel: on(shippedFM, nil), levels: []float64{7.5, 8.5, 9.5}, theirLevels: []float64{15, 17, 19}},
		{channel: on(audio, narrowDeviation), remark: ", ±2.5 kHz deviation", levels: weak, theirLevels: []float64{17, 18, 19, 20}},
		{channel: on(audio, simulcast(-6)), remark: ", second transmitter 6 dB weaker", levels: middling, theirLevels: []float64{16, 18, 20}},
		{channel: on(audio, simulcast(-1)), remark: ", second transmitter 1 dB weaker", levels: middling, theirLevels: []float64{22, 26, 30}},
		{channel: on(soundCard, nil), levels: middling, theirLevels: []float64{15, 16, 17}},
		{channel: slow(soundCard, nil), levels: middling},
		{channel: on(deemphasis, nil), levels: middling, theirLevels: []float64{16, 20, 25, 40}},
		{channel: slow(deemphasis, nil), levels: middling},
		{channel: on(scanner, nil), levels: middling, theirLevels: []float64{20, 40}},
		{channel: on(loudspeaker, nil), levels: []float64{10, 12, 14, 15, 16, 18, 20, 40}, theirLevels: []float64{40}},
		{channel: slow(loudspeaker, nil), levels: []float64{14, 16, 18, 20, 22, 25, 40}},
		{channel: on(audio, coChannel), remark: ", FM on the same channel", jammed: true, levels: []float64{2, 1, 0, -1, -2, -4, -8}, theirLevels: []float64{-4, -6, -8}},
		{channel: on(stick, mistuned(3000)), remark: ", carrier within ±3 kHz", levels: weak},
		{channel: on(stick, mistuned(9000)), remark: ", carrier within ±9 kHz", levels: weak},
		{channel: slow(stick, mistuned(9000)), remark: ", carrier within ±9 kHz", levels: []float64{7, 8, 9, 10, 30}},
		{channel: on(stick, spur), remark: ", a spur 10 dB over the signal", levels: []float64{7, 8, 9, 10, 13, 30}},
		{channel: on(stick, nextChannel), remark: ", FM on the next channel", jammed: true, levels: []float64{58, 54, 50, 46, 40}},
		{channel: on(stick, mistunedBesideNextChannel), remark: ", the same with the carrier within ±9 kHz", jammed: true, levels: []float64{54, 50, 46, 40, 20}},
		{channel: on(stick, ignition), remark: ", ignition pulses", levels: []float64{7.5, 8, 8.5, 9, 30}},
	}
}

func chains(out io.Writer, o options) error { return runSweeps(out, chainSweeps(), o) }
