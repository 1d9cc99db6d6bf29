package transmitter

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"math/cmplx"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/pocsag"
)

func samplesOf[T int16 | complex64](t *testing.T, words []uint32, o Options) []T {
	t.Helper()
	var signal bytes.Buffer
	if err := Write(&signal, words, o); err != nil {
		t.Fatal(err)
	}
	samples := make([]T, signal.Len()/binary.Size(*new(T)))
	if err := binary.Read(&signal, binary.LittleEndian, samples); err != nil {
		t.Fatal(err)
	}
	return samples
}

func power(samples []complex64) (mean float64) {
	for _, sample := range samples {
		mean += math.Pow(cmplx.Abs(complex128(sample)), 2) / float64(len(samples))
	}
	return mean
}

// TR BOS sends 0 as the upper frequency. At 24 kHz a step of π is 12 kHz, so 4 kHz is a third of 16384.
func TestAudioHasTheStandardsPolarityAndDeviation(t *testing.T) {
	for _, noise := range []bool{false, true} {
		o := Options{Format: pocsag.S16LE, Rate: 24000, Baud: 1200, Offset: 1000, Noise: noise, EbN0: 80}
		audio := samplesOf[int16](t, []uint32{0x0000FFFF}, o)
		if len(audio) != (576+32)*20 {
			t.Fatalf("%d samples", len(audio))
		}
		for bit, hertz := range map[int]float64{576 + 8: 5000, 576 + 24: -3000} {
			if got, want := float64(audio[20*bit+10]), hertz/12000*16384; math.Abs(got-want) > 10 {
				t.Errorf("bit %d is %.0f, want %.0f", bit, got, want)
			}
		}
	}
}

func TestNoiseHasTheLevelAsked(t *testing.T) {
	const rate, baud = 48000, 1200
	o := Options{Format: pocsag.CF32, Rate: rate, Baud: baud, Preamble: 2 * baud, Noise: true, EbN0: 16, Lead: 2 * time.Second}
	iq := samplesOf[complex64](t, nil, o)
	noise := power(iq[:2*rate])
	bitEnergy, density := (power(iq[2*rate:])-noise)/baud, noise/rate
	if got := 10 * math.Log10(bitEnergy/density); math.Abs(got-16) > 0.1 {
		t.Errorf("Eb/N0 is %.2f dB", got)
	}
}

func TestBlankingTakesExactlyItsBatches(t *testing.T) {
	o := Options{Format: pocsag.S16LE, Rate: 12000, Baud: 1200, Fading: Fading{Blanked: []int{2}}}
	for i, sample := range samplesOf[int16](t, make([]uint32, 3*17), o) {
		bit := i / 10
		if blanked := bit >= 576+544 && bit < 576+2*544; i%10 == 5 && blanked != (sample == 0) {
			t.Fatalf("bit %d is %d", bit, sample)
		}
	}
}

// A Rayleigh carrier is 10 dB or more below its mean for 1 - e^-0.1 of the time.
func TestFadingIsRayleigh(t *testing.T) {
	iq := samplesOf[complex64](t, nil, Options{Format: pocsag.CF32, Rate: 22050, Baud: 512, Preamble: 5000, Fading: Fading{Doppler: 200}})
	mean, deep := power(iq), 0.0
	for i := range iq {
		if power(iq[i:i+1]) < mean/10 {
			deep += 1 / float64(len(iq))
		}
	}
	if math.Abs(deep-0.095) > 0.015 || math.Abs(mean/(iqLevel*iqLevel)-1) > 0.1 {
		t.Errorf("mean power %.3f, deep fades %.3f of the time", mean, deep)
	}
}

func TestAngleAgreesWithPhase(t *testing.T) {
	for want := -3.14; want < 3.14; want += 0.01 {
		if got := angle(cmplx.Rect(7, want)); math.Abs(got-want) > 0.1*math.Pi/halfTurn {
			t.Errorf("angle %.6f, want %.6f", got, want)
		}
	}
}

func TestEdges(t *testing.T) {
	edges := Edges([]uint32{0x00FF0000}, 1000)
	want := []Edge{{575 * time.Millisecond, false}, {584 * time.Millisecond, true}, {592 * time.Millisecond, false}, {608 * time.Millisecond, false}}
	if len(edges) != 579 || edges[0] != (Edge{0, true}) || [4]Edge(edges[575:]) != [4]Edge(want) {
		t.Errorf("%d edges, ending in %v", len(edges), edges[len(edges)-4:])
	}
}

func TestWriteNamesWhatIsWrong(t *testing.T) {
	for cause, spoil := range map[string]func(*Options){
		`cannot write "line"`:       func(o *Options) { o.Format = pocsag.DataLine },
		"cannot send 0 bit/s":       func(o *Options) { o.Baud = 0 },
		"sample rate of 8000 Hz":    func(o *Options) { o.Format = pocsag.CU8 },
		"carrier offset of 9000 Hz": func(o *Options) { o.Offset = 9000 },
		"Eb/N0 of NaN":              func(o *Options) { o.EbN0 = math.NaN() },
		"lead of -1 s":              func(o *Options) { o.Lead = -time.Second },
		"count batches from 1":      func(o *Options) { o.Fading.Blanked = []int{0} },
	} {
		o := Options{Format: pocsag.WAV, Rate: 8000, Baud: 512}
		spoil(&o)
		if err := Write(io.Discard, nil, o); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}
