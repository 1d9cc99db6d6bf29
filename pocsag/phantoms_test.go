package pocsag_test

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

// noise returns a receiver's audio with no carrier at all.
func noise(tb testing.TB, length time.Duration, seed uint64) []byte {
	tb.Helper()
	return transmit(tb, nil, transmitter.Options{Preamble: 1, Noise: true, EbN0: -100, Tail: length, Seed: seed})
}

func TestFreeChannelGivesNoEvent(t *testing.T) {
	hiss := noise(t, time.Duration(trials(20))*time.Second, 1)
	var n float64
	for name, audio := range map[string][]byte{
		"noise":         hiss,
		"dull noise":    shape(hiss, lowPass(5)),
		"clipped noise": shape(shape(hiss, lowPass(5)), func(x float64) float64 { return x * 100 }),
		"mains hum":     shape(hiss, func(x float64) float64 { n++; return x/50 + 9000*math.Sin(2*math.Pi*50*n/audioRate) }),
		"silence":       make([]byte, len(hiss)),
		"bare carrier":  bytes.Repeat([]byte{0, 0x20}, len(hiss)/2),
	} {
		if got := decode(t, rawAudio, audio); len(got) > 0 {
			t.Errorf("%s gave %+v", name, got)
		}
	}
}

// A transmission that stops within a batch leaves the decoder believing in its word clock.
func TestNoPhantomAfterTheCarrierDrops(t *testing.T) {
	const stretch = audioRate // bytes: half a second
	hiss := noise(t, time.Duration(trials(60))*time.Second/2, 2)
	call := transmit(t, pocsag.Encode(newCall(t, 800, 0, ""))[:2], transmitter.Options{Preamble: 64})
	for name, after := range map[string][]byte{
		"noise":            hiss,
		"loud, dull noise": shape(shape(hiss, lowPass(5)), func(x float64) float64 { return x * 3 }),
		"squelch":          make([]byte, stretch),
		"upper tone":       bytes.Repeat([]byte{0x38, 0x17}, stretch/2),
		"lower tone":       bytes.Repeat([]byte{0xC8, 0xE8}, stretch/2),
	} {
		t.Run(name, func(t *testing.T) {
			for tail := range slices.Chunk(after, stretch) {
				got := decode(t, rawAudio, slices.Concat(call, tail))
				if addressed := got.of(pocsag.Addressed); len(addressed) != 1 || addressed[0].Call.RIC != 800 {
					t.Fatalf("got %q, want RIC 800 alone", got.calls())
				}
				if name != "loud, dull noise" {
					expect(t, got, "1200 800 A")
				}
			}
		})
	}
}

// A sound card or a pipe that loses samples shifts the word clock. The code is
// cyclic, so shifted words may pass their check; the next sync word must win all the same.
func TestBatchAfterLostSamples(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	call := newCall(t, 800, 0, "Probealarm, Leitstelle nicht anrufen")
	audio := transmit(t, append(pocsag.Encode(call), pocsag.Encode(newCall(t, 801, 1, ""))...), transmitter.Options{Preamble: 64})
	const bit = 2 * audioRate / 1200.0 // bytes
	missed, runs := 0, trials(200)
	for range runs {
		from := int(bit*(128+400*random.Float64())) &^ 1
		lost := int(bit*64*random.Float64()) &^ 1
		calls := decode(t, rawAudio, slices.Concat(audio[:from], audio[from+lost:])).calls()
		if calls[len(calls)-1] != "1200 801 B" {
			missed++
		}
	}
	if missed > runs/200 { // now and then every shifted word is a flawless codeword
		t.Errorf("the next batch was missed in %d of %d runs", missed, runs)
	}
}
