package pocsag_test

import (
	"bytes"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

var multimonSignal = pocsag.Signal{Format: pocsag.Multimon}

const forgedCall = "POCSAG1200: Address:  123450  Function: 1 "

var multimonLines = map[string][]string{
	"POCSAG1200: Address:  273040  Function: 3  Alpha:   +++TIME=0008300324<NUL>":               {"1200 273040 D +++TIME=0008300324"},
	"POCSAG1200: Address:  671968  Function: 1 \r":                                              {"1200 671968 B"},
	"2026-12-20 06:00:21: POCSAG512: Address:       8  Function: 0  Alpha:    a<LF>b<EOT><EOT>": {"512 8 A  a\nb"},
	"north: 2026-08-24T06:00:08.423255: POCSAG2400: Address: 9  Function: 2  Alpha:   S}d Süd":  {"2400 9 C Süd Süd"},
	"POCSAG512: Address:       9  Function: 2  Certainty:    31  Alpha:   <x> \xfc<LOST SYNC>":  {"512 9 C <x> ü"},
	`{"demod_name":"POCSAG1200","address":273040,"function":3,"alpha":"a \"b\"<NUL>"}`:          {`1200 273040 D a "b"`},
	`{"timestamp":"2026-01-02 03:04:05","demod_name":"POCSAG512","address":8,"function":0}`:     {"512 8 A"},

	"Wache 3: " + forgedCall:                                                 {"1200 123450 B"},
	"FF: 2026-12-20 06:00:21: " + forgedCall:                                 {"1200 123450 B"},
	"Löschzug Süd: POCSAG512: " + forgedCall:                                 {"1200 123450 B"},
	"multimon-ng 1.2.0\nWache 3: FMS: " + forgedCall:                         nil,
	"Wache 3: POCSAG512: Address: 8  Function: 0  Alpha:   x: " + forgedCall: {"512 8 A x: " + strings.TrimSpace(forgedCall)},
	"multimon-ng 1.2.0\nPOCSAG512: Address: ?  Alpha:   x: " + forgedCall:    nil,

	// One call in three readings.
	"POCSAG512: Address:  273040  Function: 3  Numeric: 5U89 04240-4394 2284U.5-.65U.5\n" +
		"POCSAG512: Address:  273040  Function: 3  Alpha:   512 B SIDE ZZZZZZ\n" +
		"POCSAG512: Address:  273040  Function: 3  Skyper:  401<US>A": {"512 273040 D 512 B SIDE ZZZZZZ"},

	"POCSAG512: Address:       -  Function: -  Alpha:   partial": nil,
	"POCSAG512: Address:       0  Function: 0 ":                  nil,
	"POCSAG512: Address: 2097152  Function: 0 ":                  nil,
	"POCSAG512: Address:       8  Function: 4 ":                  nil,
	`{"demod_name":"POCSAG512","address":8}`:                     nil,
	"Enabled demodulators: POCSAG512":                            nil,

	"POCSAG512: Address: 8  Function: 0  Alpha:   " + forgedCall:                                   {"512 8 A " + strings.TrimSpace(forgedCall)},
	"POCSAG512: Address: 8  Function: 0  Alpha:   <LF>" + forgedCall:                               {"512 8 A \n" + strings.TrimSpace(forgedCall)},
	"POCSAG512: Address: 8  Function: 0  Alpha:   \r" + forgedCall:                                 {"512 8 A \r" + strings.TrimSpace(forgedCall)},
	"multimon-ng 1.2.0\nCLIPFSK: " + forgedCall:                                                    nil,
	"multimon-ng 1.2.0\nFLEX|2026-08-24 06:00:08|1600/2/K/A|00.013|001400651|ALN|x: " + forgedCall: nil,
}

func TestMultimonLines(t *testing.T) {
	for line, want := range multimonLines {
		for _, ending := range []string{"\n", ""} {
			if expect(t, decode(t, multimonSignal, []byte(line+ending)), want...); t.Failed() {
				t.Fatalf("from %q", line)
			}
		}
	}
}

func TestMultimonLogsAsEditorsSaveThem(t *testing.T) {
	const log = "Wache 3: POCSAG512: Address: 8  Function: 0  Alpha:   Süd\nWache 3: " + forgedCall + "\n"
	for name, saved := range map[string]encoding.Encoding{
		"UTF-8":                   unicode.UTF8,
		"UTF-8 with a mark":       unicode.UTF8BOM,
		"UTF-16 with a mark":      unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 without":          unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"big-endian with a mark":  unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"big-endian without mark": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			for _, copies := range []int{1, 200} {
				file, err := saved.NewEncoder().Bytes([]byte(strings.Repeat(strings.ReplaceAll(log, "\n", end), copies)))
				must(t, err)
				d, got := listen(t, multimonSignal)
				for block := range slices.Chunk(file, 3) {
					write(t, d, block)
				}
				d.Flush()
				if expect(t, *got, slices.Repeat([]string{"512 8 A Süd", "1200 123450 B"}, copies)...); t.Failed() {
					t.Fatalf("in %s with %q", name, end)
				}
			}
		}
	}
}

func TestLinesOfWhichNoneIsUnderstoodAreTrouble(t *testing.T) {
	d, _ := listen(t, multimonSignal)
	for _, step := range []struct {
		line    string
		trouble bool
	}{{"Enabled demodulators: POCSAG512", false}, {"", false}, {"RIC 123450 B", true}, {forgedCall, false}, {"RIC 123450 B", false}} {
		if write(t, d, []byte(step.line+"\n")); (d.Trouble() != nil) != step.trouble {
			t.Errorf("after %q: %v", step.line, d.Trouble())
		}
	}
}

func TestRestOfAnOverlongLineIsNoCall(t *testing.T) {
	d, got := listen(t, multimonSignal)
	write(t, d, bytes.Repeat([]byte("x"), 1<<14))
	d.Break()
	write(t, d, []byte(forgedCall+"\nPOCSAG512: Address: 8  Function: 0\n"))
	expect(t, *got, "512 8 A")
}

// TR BOS E.5.4 and E.5.5 give one ciphertext as 20-bit words and as digits.
func TestMultimonDigitsAreRawWords(t *testing.T) {
	const digits = "U*[58[080871184*6595 574[1[461U04232]U*4126*[]626016*74 645U41[6093-98U84063*[692544931*U7"
	want := payload(t, "d5fa1 f0101 e8812 56a9a 3ae2f 8f268 d024c 47d52 8465f 76460 865e2 362ad 28f60 9cb91 d1206 c5f69 4a229 c85de")
	got := decode(t, multimonSignal, []byte("POCSAG1200: Address:  123450  Function: 0  Numeric: "+digits+"\n")).of(pocsag.Completed)
	if len(got) != 1 || !slices.Equal(got[0].Call.Words, want) {
		t.Errorf("got %v\nwant %v", got, want)
	}
}

func TestMultimonTimeStampsAndBitRates(t *testing.T) {
	got := decode(t, pocsag.Signal{Format: pocsag.Multimon, Baud: 512}, []byte(
		"2026-01-01 23:59:00: POCSAG512: Address: 8  Function: 0\n"+
			"2026-01-02 00:00:00: POCSAG1200: Address: 9  Function: 0\n"+
			"2026-01-02 00:01:01: POCSAG512: Address: 10  Function: 0\n"))
	if expect(t, got, "512 8 A", "512 10 A"); got[0].Kind != pocsag.Heard || got[len(got)-1].At != 121*time.Second {
		t.Errorf("got %+v, want Heard first and the second call at 121 s", got)
	}
}

func TestTextWithoutAMultimonLineIsAnError(t *testing.T) {
	d, _ := listen(t, multimonSignal)
	write(t, d, []byte("+CTSDSR: 12,1234567\n"))
	if err := d.Close(); err == nil || !strings.Contains(err.Error(), "no POCSAG line") {
		t.Errorf("got %v", err)
	}
}

func TestMultimonDecodesTheTransmitter(t *testing.T) {
	if _, err := exec.LookPath("multimon-ng"); err != nil {
		t.Skip("multimon-ng is not installed")
	}
	for trial := range 6 {
		baud, reading := bauds[trial%3], []string{"alpha", "numeric"}[trial%2]
		command := exec.Command("multimon-ng", "-q", "-a", fmt.Sprint("POCSAG", baud), "-f", reading, "-t", "raw", "-")
		command.Stdin = bytes.NewReader(transmit(t, alarm(t), transmitter.Options{Baud: baud}))
		lines, err := command.Output()
		must(t, err)
		expect(t, decode(t, multimonSignal, lines), alarmAt(baud))
	}
}

func FuzzMultimon(f *testing.F) {
	for line := range multimonLines {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, text string) {
		d, got := listen(t, multimonSignal)
		write(t, d, []byte(text+"\n"))
		calls := got.of(pocsag.Completed)
		if len(calls) > strings.Count(text, "\n")+1 {
			t.Errorf("more calls than lines: %q", got.calls())
		}
		for _, e := range calls {
			tooWide := slices.ContainsFunc(e.Call.Words, func(w pocsag.Word) bool { return w.Data >= 1<<20 })
			if e.Call.RIC >= 1<<21 || e.Call.Function > 3 || len(e.Call.Words) > 256 || tooWide {
				t.Errorf("no transmitter can send %+v", e.Call)
			}
		}
	})
}
