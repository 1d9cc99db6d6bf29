package pocsag_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

var wavSignal = pocsag.Signal{Format: pocsag.WAV}

func chunk(name string, fields ...any) []byte {
	var body []byte
	for _, field := range fields {
		body, _ = binary.Append(body, binary.LittleEndian, field)
	}
	return slices.Concat([]byte(name), binary.LittleEndian.AppendUint32(nil, uint32(len(body))), body, make([]byte, len(body)%2))
}

func riff(chunks ...[]byte) []byte { return chunk("RIFF", []byte("WAVE"), slices.Concat(chunks...)) }

func formatChunk(tag, channels, bits uint16, extension ...any) []byte {
	frame := channels * bits / 8
	return chunk("fmt ", append([]any{tag, channels, uint32(audioRate), audioRate * uint32(frame), frame, bits}, extension...)...)
}

// recode writes each 16-bit sample as a frame of another form.
func recode(audio []byte, frame func(int16) any) (out []byte) {
	for sample := range slices.Chunk(audio, 2) {
		out, _ = binary.Append(out, binary.LittleEndian, frame(int16(binary.LittleEndian.Uint16(sample))))
	}
	return out
}

func TestKindsOfWAV(t *testing.T) {
	audio := transmit(t, alarm(t), transmitter.Options{Preamble: 64})
	data := func(frame func(int16) any) []byte { return chunk("data", recode(audio, frame)) }
	in24 := data(func(s int16) any { return []byte{0x55, byte(s), byte(s >> 8)} })
	mono, stereo := formatChunk(1, 1, 16), formatChunk(1, 2, 16)
	withLength := func(length uint32) []byte {
		return slices.Concat(riff(mono), []byte("data"), binary.LittleEndian.AppendUint32(nil, length), audio)
	}
	for name, file := range map[string][]byte{
		"8 bits":              riff(formatChunk(1, 1, 8), data(func(s int16) any { return uint8(s>>8 + 128) })),
		"24 bits":             riff(formatChunk(1, 1, 24), in24),
		"24 bits, extensible": riff(formatChunk(0xFFFE, 1, 24, []uint16{22, 24, 4, 0, 1}, make([]byte, 14)), in24),
		"32 bits":             riff(formatChunk(1, 1, 32), data(func(s int16) any { return int32(s) << 16 })),
		"float":               riff(formatChunk(3, 1, 32, uint16(0)), data(func(s int16) any { return float32(s) / 32768 })),
		"float, too loud":     riff(formatChunk(3, 1, 32), data(func(s int16) any { return float32(s) })),
		"double":              riff(formatChunk(3, 1, 64), data(func(s int16) any { return float64(s) / 32768 })),
		"stereo, both":        riff(stereo, data(func(s int16) any { return []int16{s, s} })),
		"stereo, left":        riff(stereo, data(func(s int16) any { return []int16{s, 0} })),
		"stereo, right":       riff(stereo, data(func(s int16) any { return []int16{0, s} })),
		"stereo, opposed":     riff(stereo, data(func(s int16) any { return []int16{s, -s} })),
		"other chunks":        riff(chunk("JUNK", []byte("odd")), mono, chunk("data", audio), chunk("LIST", []byte("INFO"))),
		"no length":           withLength(0),
		"greatest length":     withLength(math.MaxUint32),
		"too short a length":  withLength(1000),
	} {
		t.Run(name, func(t *testing.T) { expect(t, decode(t, wavSignal, file), alarmAt(1200)) })
	}
}

func TestStereoPrefersTheBetterChannel(t *testing.T) {
	words := pocsag.Encode(newCall(t, 805, 0, "text"))
	for seed := range uint64(8) {
		weak := transmit(t, words, transmitter.Options{Noise: true, EbN0: 6, Seed: seed})
		strong := transmit(t, words, transmitter.Options{})
		var frames []byte
		for i := 0; i < len(weak); i += 2 {
			frames = append(append(frames, weak[i:i+2]...), strong[i:i+2]...)
		}
		expect(t, decode(t, wavSignal, riff(formatChunk(1, 2, 16), chunk("data", frames))), "1200 805 A text")
	}
}

func TestWAVFilesInARow(t *testing.T) {
	first := transmit(t, alarm(t), transmitter.Options{Format: pocsag.WAV, Rate: 8000})
	second := transmit(t, alarm(t), transmitter.Options{Format: pocsag.WAV, Rate: 48000, Baud: 512})
	expect(t, decode(t, wavSignal, slices.Concat(first, second)), alarmAt(1200), alarmAt(512))
}

func TestBadWAVNamesItsFault(t *testing.T) {
	slow := riff(formatChunk(1, 1, 16), chunk("data"))
	copy(slow[24:], []byte{100, 0})
	for cause, file := range map[string][]byte{
		"not a WAV":         []byte("POCSAG1200: Address: 8"),
		"within its header": riff(formatChunk(1, 1, 16)),
		"does not describe": riff(chunk("data", []byte("ab"))),
		"in encoding 7":     riff(formatChunk(7, 1, 8)),
		"has 0 channels":    riff(formatChunk(1, 0, 16)),
		"sampled at 100 Hz": slow,
	} {
		d, _ := listen(t, wavSignal)
		_, _ = d.Write(file) // Close repeats the error
		if err := d.Close(); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzWAV(f *testing.F) {
	f.Add(transmit(f, pocsag.Encode(newCall(f, 8, 0, "a"))[:4], transmitter.Options{Format: pocsag.WAV, Rate: 8000, Baud: 2400, Preamble: 32}), 7)
	f.Add(riff(formatChunk(3, 2, 32), chunk("data", bytes.Repeat([]byte{0xFF}, 64)), chunk("LIST")), 1)
	f.Fuzz(func(t *testing.T, file []byte, size int) {
		run := func(size int) string {
			d, got := listen(t, wavSignal)
			for block := range slices.Chunk(file, size) {
				_, _ = d.Write(block) // Close repeats the error
			}
			err := d.Close()
			return fmt.Sprint(*got, err, d.Position())
		}
		if whole, pieces := run(len(file)+1), run(size&0xFF+1); whole != pieces {
			t.Errorf("whole: %s\nin pieces: %s", whole, pieces)
		}
	})
}

func TestIQAtAnyRateAndOffset(t *testing.T) {
	words := pocsag.Encode(newCall(t, 800, 1, "IQ"))[:4]
	for _, s := range []pocsag.Signal{
		{Format: pocsag.CU8, Rate: 22050},
		{Format: pocsag.CF32, Rate: 44099, Offset: -12500},
		{Format: pocsag.CF32, Rate: 191_999, Offset: 50_000},
		{Format: pocsag.CU8, Rate: 250_000},
		{Format: pocsag.CU8, Rate: 1_024_000, Offset: -300_000},
		{Format: pocsag.CU8, Rate: 2_400_000, Offset: 1_000_000},
	} {
		o := transmitter.Options{Format: s.Format, Rate: s.Rate, Offset: s.Offset + 1000, Preamble: 256, Noise: true, EbN0: 11}
		t.Run(fmt.Sprint(s), func(t *testing.T) { expect(t, decode(t, s, transmit(t, words, o)), "1200 800 B IQ") })
	}
}

func TestIQBesideStrongerSignals(t *testing.T) {
	s := pocsag.Signal{Format: pocsag.CF32, Rate: 240_000}
	send := func(ric pocsag.RIC, offset float64) []float32 {
		signal := transmit(t, pocsag.Encode(newCall(t, ric, 0, ""))[:3], transmitter.Options{Format: s.Format, Rate: s.Rate, Offset: offset})
		samples := make([]float32, len(signal)/4)
		_, err := binary.Decode(signal, binary.LittleEndian, samples)
		must(t, err)
		return samples
	}
	// The next channel, 20 dB stronger; one that decimation could fold onto ours, 40 dB; the tuner's own spike; and a broken sample.
	mix, next, far := send(800, 0), send(1600, 20_000), send(2400, -116_000)
	for i := range mix {
		mix[i] += 10*next[i] + 100*far[i] + 1
	}
	mix[1000] = float32(math.NaN())
	signal, err := binary.Append(nil, binary.LittleEndian, mix)
	must(t, err)
	expect(t, decode(t, s, signal), "1200 800 A")
}

var dataLine = pocsag.Signal{Format: pocsag.DataLine}

func TestDataLine(t *testing.T) {
	const uptime = 200 * 24 * time.Hour
	for trial := range 12 {
		baud, inverted, ticking := bauds[trial%3], trial%2 == 1, trial >= 6
		d, got := listen(t, dataLine)
		now, level := uptime, false
		d.Edge(now, level)
		for _, start := range []time.Duration{uptime + time.Second, uptime + 5*time.Second} {
			for _, edge := range transmitter.Edges(alarm(t), baud) {
				at := start + edge.At
				if edge.Level { // a comparator's threshold is never quite in the middle
					at += time.Second / time.Duration(8*baud)
				}
				for ; ticking && now < at; now += 20 * time.Millisecond {
					d.Edge(now, level)
				}
				level = edge.Level != inverted
				d.Edge(at, level)
			}
		}
		d.Edge(2*uptime, level)
		expect(t, *got, alarmAt(baud), alarmAt(baud))
		if (d.Position() - uptime).Abs() > time.Millisecond {
			t.Errorf("Position() = %v, want %v", d.Position(), uptime)
		}
	}
}
