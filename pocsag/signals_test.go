package pocsag_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

var bauds = []int{512, 1200, 2400}

// alarmText has a run of NULs, which is the hardest pattern for AC-coupled audio.
const alarmText = "Brand 3, Mühlenstraße 7\x00\x00\x00\x00\x00\x00 Süd"

// alarm has its address straight after the sync word, where the decoder knows least.
func alarm(tb testing.TB) []uint32 { return pocsag.Encode(newCall(tb, 123448, 1, alarmText)) }

func alarmAt(baud int) string { return fmt.Sprintf("%d 123448 B %s", baud, alarmText) }

// shape passes 16-bit audio through a function of each sample, and clips the result.
func shape(audio []byte, f func(float64) float64) []byte {
	var out []byte
	for sample := range slices.Chunk(audio, 2) {
		value := f(float64(int16(binary.LittleEndian.Uint16(sample))))
		out = binary.LittleEndian.AppendUint16(out, uint16(int16(min(max(value, math.MinInt16), math.MaxInt16))))
	}
	return out
}

// lowPass is an RC filter whose step response gets half way in the given number of samples.
func lowPass(halfLife float64) func(float64) float64 {
	var state float64
	gain := 1 - math.Pow(0.5, 1/halfLife)
	return func(x float64) float64 {
		state += (x - state) * gain
		return state
	}
}

func highPass(halfLife float64) func(float64) float64 {
	low := lowPass(halfLife)
	return func(x float64) float64 { return x - low(x) }
}

func TestAudioFaults(t *testing.T) {
	type shaper = func(float64) float64
	// Each takes the samples in a bit.
	faults := map[string]func(bit float64) shaper{
		"none":                        func(float64) shaper { return func(x float64) float64 { return x } },
		"very quiet":                  func(float64) shaper { return func(x float64) float64 { return x / 300 } },
		"offset above the signal":     func(float64) shaper { return func(x float64) float64 { return x/4 + 20000 } },
		"clipping":                    func(float64) shaper { return func(x float64) float64 { return x * 30 } },
		"clipping on one side":        func(float64) shaper { return func(x float64) float64 { return x*3 + 22000 } },
		"droop to half in one bit":    highPass,
		"droop to half in two bits":   func(bit float64) shaper { return highPass(2 * bit) },
		"droop to half in eight bits": func(bit float64) shaper { return highPass(8 * bit) },
		"droop to half in 30 bits":    func(bit float64) shaper { return highPass(30 * bit) },
		"treble cut":                  func(bit float64) shaper { return lowPass(bit / 4) },
		"two coupling capacitors": func(bit float64) shaper {
			first, second := highPass(5*bit), highPass(5*bit)
			return func(x float64) float64 { return second(first(x)) }
		},
		"a ringing high-pass": func(bit float64) shaper {
			// Butterworth, at a twentieth of the bit rate.
			var low, band float64
			omega := 2 * math.Pi / (20 * bit)
			return func(x float64) float64 {
				high := x - low - math.Sqrt2*band
				band += omega * high
				low += omega * band
				return high
			}
		},
		"mains hum": func(float64) shaper {
			var n float64
			return func(x float64) float64 { n++; return x + 2000*math.Sin(2*math.Pi*50*n/audioRate) }
		},
		"droop and offset": func(bit float64) shaper {
			droop := highPass(1.5 * bit)
			return func(x float64) float64 { return droop(x)/2 - 15000 }
		},
	}
	for name, fault := range faults {
		t.Run(name, func(t *testing.T) {
			for trial := range trials(24) {
				o := transmitter.Options{
					Baud: bauds[trial%3], Invert: trial%2 == 1, Preamble: []int{576, 32}[trial/6%2],
					Noise: trial/12%2 == 1, EbN0: 26, Offset: 700, Seed: uint64(trial),
					Lead: 100*time.Millisecond + time.Duration(trial)*137*time.Microsecond, Tail: 100 * time.Millisecond,
				}
				audio := shape(transmit(t, alarm(t), o), fault(audioRate/float64(o.Baud)))
				if expect(t, decode(t, rawAudio, audio), alarmAt(o.Baud)); t.Failed() {
					t.Fatalf("with %+v", o)
				}
			}
		})
	}
}

func TestSampleRatesAndClockErrors(t *testing.T) {
	long := strings.Repeat("0123456789", 24) // TR BOS E.7.2 asks for 240 characters
	words := pocsag.Encode(newCall(t, 8, 0, long))
	for _, rate := range []int{8000, 11025, 16000, 22050, 44100, 48000, 96000, 192000} {
		for trial := range trials(12) {
			o := transmitter.Options{
				Rate: rate, Baud: bauds[trial%3], ClockPPM: []float64{3000, -3000}[trial%2],
				Preamble: []int{576, 32}[trial/6%2], Lead: time.Duration(trial) * 93 * time.Microsecond,
			}
			got := decode(t, pocsag.Signal{Format: pocsag.S16LE, Rate: rate}, transmit(t, words, o))
			if expect(t, got, fmt.Sprintf("%d 8 A %s", o.Baud, long)); t.Failed() {
				t.Fatalf("with %+v", o)
			}
		}
	}
}

func TestPreambleOfAnyLength(t *testing.T) {
	for preamble := 1; preamble < 330; preamble++ {
		o := transmitter.Options{Preamble: preamble, Noise: true, EbN0: 22, Seed: uint64(trials(preamble)), Lead: 30 * time.Millisecond}
		got := decode(t, rawAudio, transmit(t, pocsag.Encode(newCall(t, 800, 2, ""))[:4], o))
		if expect(t, got, "1200 800 C"); t.Failed() {
			t.Fatalf("with %d bits of preamble", preamble)
		}
	}
}

func TestSeveralCallsInOneTransmission(t *testing.T) {
	words := pocsag.Encode(newCall(t, 9, 0, ""), newCall(t, 17, 1, "zwei"), newCall(t, 2097151, 3, "über das Synchronwort"), newCall(t, 9, 2, ""))
	expect(t, decode(t, rawAudio, transmit(t, words, transmitter.Options{})),
		"1200 9 A", "1200 17 B zwei", "1200 2097151 D über das Synchronwort", "1200 9 C")
}

func TestTransmissionsBackToBack(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var audio []byte
	var want []string
	for i := range trials(150) {
		o := transmitter.Options{
			Baud: bauds[random.IntN(3)], Invert: random.IntN(2) == 1, Offset: 2000*random.Float64() - 1000,
			Preamble: []int{32, 64, 576}[random.IntN(3)], Lead: time.Duration(random.IntN(3) * random.IntN(9e6)),
		}
		audio = append(audio, transmit(t, pocsag.Encode(newCall(t, pocsag.RIC(1000+i), 0, "x")), o)...)
		want = append(want, fmt.Sprintf("%d %d A x", o.Baud, 1000+i))
	}
	expect(t, decode(t, rawAudio, audio), want...)
	expect(t, decode(t, pocsag.Signal{Format: pocsag.S16LE, Rate: audioRate, Baud: 512}, audio),
		slices.DeleteFunc(want, func(call string) bool { return !strings.HasPrefix(call, "512 ") })...)
}

func TestCallInTheLastWordBeforeTheCarrierDrops(t *testing.T) {
	words := pocsag.Encode(newCall(t, 15, 0, ""), newCall(t, 23, 1, ""))[:17]
	for trial := range trials(12) {
		o := transmitter.Options{
			Baud: bauds[trial%3], Noise: trial%2 == 1, EbN0: 14, Seed: uint64(trial),
			Tail: time.Duration(trial/6%2) * 300 * time.Millisecond,
		}
		expect(t, decode(t, rawAudio, transmit(t, words, o)), fmt.Sprint(o.Baud, " 15 A"), fmt.Sprint(o.Baud, " 23 B"))
	}
}

func TestWrongBits(t *testing.T) {
	const sync, address, first, second, third, uncorrectable = 0, 1, 2, 3, 4, 0x00222000
	for name, test := range map[string]struct {
		flips     map[int]uint32
		want      []string
		corrected int
	}{
		"parity of the address":      {map[int]uint32{address: 1}, []string{"1200 800 A abcdefghijk"}, 1},
		"flag of the address":        {map[int]uint32{address: 1 << 31}, []string{"1200 800 A abcdefghijk"}, 1},
		"one in every word":          {map[int]uint32{sync: 4, address: 8, first: 1, second: 1 << 20}, []string{"1200 800 A abcdefghijk"}, 3},
		"two in a message word":      {map[int]uint32{second: 0x00100400}, []string{"1200 800 A abcdefghijk"}, 2},
		"three in the sync word":     {map[int]uint32{sync: uncorrectable}, []string{"1200 800 A abcdefghijk"}, 0},
		"two sure ones in addresses": {map[int]uint32{address: 0x00100400}, nil, 0},
		"three in the address":       {map[int]uint32{address: uncorrectable}, nil, 0},
		"three after the address":    {map[int]uint32{first: uncorrectable}, []string{"1200 800 A ���defghijk"}, 0},
		"two bad words in a row":     {map[int]uint32{second: uncorrectable, third: uncorrectable}, []string{"1200 800 A ab���"}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			words := pocsag.Encode(newCall(t, 800, 0, "abcdefghijk"))
			for i, flip := range test.flips {
				words[i] ^= flip
			}
			got := decode(t, rawAudio, transmit(t, words, transmitter.Options{}))
			expect(t, got, test.want...)
			for _, e := range got.of(pocsag.Completed) {
				if e.Call.Corrected != test.corrected {
					t.Errorf("%d bits corrected, want %d", e.Call.Corrected, test.corrected)
				}
			}
		})
	}
}

func TestAddressAfterAnUncorrectableWord(t *testing.T) {
	words := pocsag.Encode(newCall(t, 801, 0, ""))
	words[2] ^= 0x00222000
	expect(t, decode(t, rawAudio, transmit(t, words, transmitter.Options{})), "1200 801 A")
}

func TestMessageOfADamagedAddressJoinsNoOtherCall(t *testing.T) {
	words := pocsag.Encode(newCall(t, 800, 0, ""), newCall(t, 808, 0, "password"))
	words[2] ^= 0x00100400
	expect(t, decode(t, rawAudio, transmit(t, words, transmitter.Options{})), "1200 800 A")
}

// The frame gives a RIC its low three bits, so an address counts only while the sync words are in their places.
func TestMissingSyncWordMakesNoOtherRIC(t *testing.T) {
	words := pocsag.Encode(newCall(t, 807, 0, ""), newCall(t, 801, 0, ""), newCall(t, 800, 1, ""))
	words = slices.Delete(words, 17, 18)
	expect(t, decode(t, rawAudio, transmit(t, words, transmitter.Options{})), "1200 807 A", "1200 800 B")
}

func TestDestroyedSyncWordLosesNoCall(t *testing.T) {
	words := pocsag.Encode(newCall(t, 807, 0, "across"), newCall(t, 803, 1, ""))
	words[17] ^= 0x0FF7F800
	expect(t, decode(t, rawAudio, transmit(t, words, transmitter.Options{})), "1200 807 A across", "1200 803 B")
}

func TestMessageMayHoldAnyPattern(t *testing.T) {
	call := pocsag.Call{Address: pocsag.Address{RIC: 800}}
	// The inverse of the sync and idle words, a run of ones, one of zeros, and what looks like a preamble.
	for _, data := range []uint32{^uint32(syncWord) >> 11 & 0xFFFFF, ^uint32(idleWord) >> 11 & 0xFFFFF, 0xFFFFF, 0, 0, 0} {
		call.Words = append(call.Words, pocsag.Word{Data: data})
	}
	call.Words = append(call.Words, slices.Repeat([]pocsag.Word{{Data: 0x55555}}, 20)...)
	got := decode(t, rawAudio, transmit(t, pocsag.Encode(call), transmitter.Options{})).of(pocsag.Completed)
	if len(got) != 1 || !slices.Equal(got[0].Call.Words, call.Words) {
		t.Errorf("got %+v, want %+v", got, call)
	}
}

func TestEndlessMessageIsCut(t *testing.T) {
	words := pocsag.Encode(newCall(t, 800, 0, strings.Repeat("x", 2000)), newCall(t, 801, 0, ""))
	got := decode(t, rawAudio, transmit(t, words, transmitter.Options{Baud: 2400})).of(pocsag.Completed)
	if len(got) != 2 || len(got[0].Call.Words) != 256 || got[1].Call.RIC != 801 {
		t.Errorf("got %+v, want 256 words and then the next call", got)
	}
}

// TR BOS C.4.5.3.2: batches 2 to 5 are blanked, and batch 6 has no preamble.
func TestCallAfterFourBlankedBatches(t *testing.T) {
	words := append(slices.Repeat(pocsag.Encode(), 5), pocsag.Encode(newCall(t, 800, 3, ""))...)
	for trial := range trials(12) {
		o := transmitter.Options{
			Baud: bauds[trial%3], Noise: trial%2 == 1, EbN0: 11, Seed: uint64(trial),
			ClockPPM: []float64{100, -3000}[trial/6%2], Fading: transmitter.Fading{Blanked: []int{2, 3, 4, 5}},
		}
		expect(t, decode(t, rawAudio, transmit(t, words, o)), fmt.Sprint(o.Baud, " 800 D"))
	}
}

// The benchmark measures the thresholds. This catches the loss of a decibel.
func TestWeakSignals(t *testing.T) {
	const calls, needed = 40, 36
	for _, o := range []transmitter.Options{
		{Format: pocsag.S16LE, Baud: 512, Rate: audioRate},
		{Format: pocsag.S16LE, Baud: 1200, Rate: audioRate},
		{Format: pocsag.S16LE, Baud: 1200, Rate: 48000},
		{Format: pocsag.CU8, Baud: 1200, Rate: audioRate},
	} {
		d, got := listen(t, pocsag.Signal{Format: o.Format, Rate: o.Rate})
		for i := range calls {
			o.Noise, o.EbN0, o.Seed, o.Offset, o.Tail = true, 9, uint64(i), float64(50*i-1000), 200*time.Millisecond
			write(t, d, transmit(t, pocsag.Encode(newCall(t, pocsag.RIC(4096*(i+1)), 0, ""))[:4], o))
		}
		if heard := len(got.of(pocsag.Addressed)); heard < needed || heard > calls {
			t.Errorf("%d of %d calls at 9 dB with %+v", heard, calls, o)
		}
	}
}

func TestQualityRisesWithTheSignal(t *testing.T) {
	last := 0.0
	for _, level := range []float64{10, 13, 16, 20} {
		got := decode(t, rawAudio, transmit(t, alarm(t), transmitter.Options{Noise: true, EbN0: level})).of(pocsag.Addressed)
		if len(got) != 1 || got[0].Call.Quality < last+2 {
			t.Fatalf("at %v dB got %+v, want a quality clearly above %.1f dB", level, got, last)
		}
		last = got[0].Call.Quality
	}
}
