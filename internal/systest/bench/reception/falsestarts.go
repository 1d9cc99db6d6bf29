package main

import (
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/sirene/sirene/pocsag"
)

// own is the siren's address. Its word counts in any frame, as if eight sirens were listening, so that every slot is a trial.
var own = pocsag.Address{RIC: 123450, Function: 1}

const (
	codeDistance = 6
	slots        = batchWords - 1
	trialBatches = 8 // in one transmission
)

func wordOf(a pocsag.Address) uint32 {
	return pocsag.Encode(pocsag.Call{Address: pocsag.Address{RIC: a.RIC &^ 7, Function: a.Function}})[1]
}

// neighbours returns the address words that differ least from the siren's, and those of its other functions.
func neighbours() (nearest, functions []uint32) {
	// The code is linear, so its words follow from those of the single bits.
	var word uint32
	ownWord := wordOf(own)
	var single [20]uint32
	for bit := range single {
		single[bit] = wordOf(pocsag.Address{RIC: pocsag.RIC(1 << bit >> 2 << 3), Function: pocsag.Function(1 << bit & 3)})
	}
	for n := uint(1); n < 1<<len(single); n++ {
		word ^= single[bits.TrailingZeros(n)]
		if n < 4 {
			functions = append(functions, ownWord^word)
		} else if bits.OnesCount32(word) == codeDistance {
			nearest = append(nearest, ownWord^word)
		}
	}
	return nearest, functions
}

// errorCount is the outcome of one trial of false starts.
type errorCount struct {
	words, right int
	wrong        int // any address that was not sent
	own          int // of those, the siren's
}

// sendWords fills transmissions with one of the words each. With none, the carrier drops after the sync word and an idle word.
func sendWords(c channel, choice []uint32, words int) (errorCount, error) {
	var n errorCount
	var sent uint32
	ownWord := wordOf(own)
	rx, err := c.newReceiver(io.Discard, func(call pocsag.Call) {
		switch wordOf(call.Address) {
		case sent:
			n.right++
		case ownWord:
			n.own++
			fallthrough
		default:
			n.wrong++
		}
	})
	if choice == nil {
		c.tail = batchWords * 32 * time.Second / time.Duration(c.baud)
	}
	for random := c.newRandom(uint64(1 + len(choice))); err == nil && n.words < words; {
		transmission := pocsag.Encode()[:2]
		if n.words += slots - 1; choice != nil {
			sent = choice[random.IntN(len(choice))]
			transmission = slices.Repeat(append(transmission[:1], slices.Repeat([]uint32{sent}, slots)...), trialBatches)
			n.words += trialBatches*slots - (slots - 1)
		}
		err = c.transmit(rx, transmission, random)
	}
	return n, err
}

func falseStarts(out io.Writer, o options) error {
	nearest, functions := neighbours()
	fmt.Fprintf(out, "%s has %d address words at the least distance.\n\n", own, len(nearest))
	fmt.Fprintln(out, "| signal | Eb/N0 | sent | words | right | any wrong address | ours | wrong a word, at most (95 %) |\n| --- | --- | --- | --- | --- | --- | --- | --- |")
	on := func(s source, baud int) sweep { return sweep{channel: channel{source: s, baud: baud}} }
	beating := sweep{channel: channel{source: audio, baud: 1200, disturb: simulcast(-1)}, remark: ", second transmitter 1 dB weaker"}
	spurious := sweep{channel: channel{source: iq, baud: 1200, disturb: spur}, remark: ", a spur 10 dB over the signal"}
	for _, trial := range []struct {
		what   string
		choice []uint32
		sweep
		levels []float64
	}{
		{"nearest RICs", nearest, on(audio, 1200), []float64{5, 6, 7}},
		{"nearest RICs", nearest, on(audio, 512), []float64{6.5}},
		{"nearest RICs", nearest, beating, []float64{7, 10}},
		{"nearest RICs", nearest, on(iq, 1200), []float64{6.5}},
		{"nearest RICs", nearest, spurious, []float64{7}},
		{"nearest RICs", nearest, on(dullAudio, 1200), []float64{7, 10}},
		{"nearest RICs", nearest, on(deemphasis, 1200), []float64{7}},
		{"nearest RICs", nearest, on(loudspeaker, 1200), []float64{11, 13}},
		{"nearest RICs", nearest, on(dataLine, 1200), []float64{10, 11, 12}},
		{"nearest RICs", nearest, on(dataLine, 512), []float64{12}},
		{"other functions", functions, on(audio, 1200), []float64{6.5}},
		{"noise after the carrier", nil, on(audio, 1200), []float64{6.5}},
		{"noise after the carrier", nil, on(loudspeaker, 1200), []float64{14}},
	} {
		for _, trial.ebN0 = range trial.levels {
			if !o.only.MatchString(trial.name() + ", " + trial.what) {
				continue
			}
			n, err := sendWords(trial.channel, trial.choice, o.words)
			if err != nil {
				return err
			}
			fmt.Fprintf(out, "| %s | %g dB | %s | %d | %d | %d | %d | %.1e |\n",
				trial.name(), trial.ebN0, trial.what, n.words, n.right, n.wrong, n.own, upperBound(n.wrong)/float64(n.words))
		}
	}
	return nil
}

// upperBound returns the Poisson mean that gives this count or fewer only 5 % of the time.
func upperBound(count int) float64 {
	low, high := float64(count), float64(2*count+10)
	for range 50 {
		mean, chance := (low+high)/2, 0.0
		for k := range count + 1 {
			logFactorial, _ := math.Lgamma(float64(k + 1))
			chance += math.Exp(float64(k)*math.Log(mean) - mean - logFactorial)
		}
		if chance > 0.05 {
			low = mean
		} else {
			high = mean
		}
	}
	return high
}
