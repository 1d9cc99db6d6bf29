package pocsag_test

import (
	"bytes"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

// From TR BOS 2.1.3.
const (
	syncWord = 0x7CD215D8
	idleWord = 0x7A89C197
)

const audioRate = 22050

var rawAudio = pocsag.Signal{Format: pocsag.S16LE, Rate: audioRate}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func newCall(tb testing.TB, ric pocsag.RIC, function pocsag.Function, text string) pocsag.Call {
	tb.Helper()
	words, err := pocsag.EncodeText(text)
	must(tb, err)
	return pocsag.Call{Address: pocsag.Address{RIC: ric, Function: function}, Words: words}
}

// transmit defaults to raw audio at 22050 Hz and 1200 bit/s.
func transmit(tb testing.TB, words []uint32, o transmitter.Options) []byte {
	tb.Helper()
	if o.Format == "" {
		o.Format = pocsag.S16LE
	}
	if o.Rate == 0 {
		o.Rate = audioRate
	}
	if o.Baud == 0 {
		o.Baud = 1200
	}
	var signal bytes.Buffer
	must(tb, transmitter.Write(&signal, words, o))
	return signal.Bytes()
}

// events is everything that a Decoder has emitted.
type events []pocsag.Event

func listen(tb testing.TB, s pocsag.Signal) (*pocsag.Decoder, *events) {
	tb.Helper()
	got := new(events)
	d, err := pocsag.NewDecoder(s, func(e pocsag.Event) { *got = append(*got, e) })
	must(tb, err)
	return d, got
}

func write(tb testing.TB, d *pocsag.Decoder, signal []byte) {
	tb.Helper()
	_, err := d.Write(signal)
	must(tb, err)
}

func decode(tb testing.TB, s pocsag.Signal, signal []byte) events {
	tb.Helper()
	d, got := listen(tb, s)
	write(tb, d, signal)
	must(tb, d.Close())
	return *got
}

func (es events) of(kind pocsag.EventKind) events {
	return slices.DeleteFunc(slices.Clone(es), func(e pocsag.Event) bool { return e.Kind != kind })
}

// calls returns the completed calls, each as "1200 123450 B text".
func (es events) calls() []string {
	var calls []string
	for _, e := range es.of(pocsag.Completed) {
		calls = append(calls, strings.TrimSuffix(fmt.Sprintf("%d %s %s", e.Call.Baud, e.Call.Address, e.Call.Text()), " "))
	}
	return calls
}

// expect checks the calls, and that each was announced by its address.
func expect(tb testing.TB, got events, want ...string) {
	tb.Helper()
	if calls := got.calls(); !slices.Equal(calls, want) {
		for len(calls) > 0 && len(want) > 0 && calls[0] == want[0] {
			calls, want = calls[1:], want[1:]
		}
		tb.Errorf("from the first difference on:\n got %q\nwant %q", calls[:min(len(calls), 3)], want[:min(len(want), 3)])
	} else if addressed := len(got.of(pocsag.Addressed)); addressed != len(want) {
		tb.Errorf("%d addresses announced for %d calls", addressed, len(want))
	}
}

var thoroughness = flag.Int("thoroughness", 1, "multiplies the trials of the signal tests")

func trials(usual int) int { return usual * *thoroughness }
