package receivers

import (
	"fmt"
	"strings"
	"testing"
)

// The defaults are those of each program's manual.
func TestRead(t *testing.T) {
	for line, want := range map[string]string{
		"rtl_fm -f 173.24M -":                        "s16le 24000 0",
		"/usr/bin/rtl_fm -Ts48k -p -3 -":             "s16le 48000 0",
		"rtl_fm -r 22050 -s 44.1k -M fm":             "s16le 22050 0",
		"rtl_fm -M wbfm":                             "s16le 32000 1",
		"rtl_fm -s NaN":                              "s16le 0 0",
		"rtl_sdr -f 173.3M -":                        "cu8 2048000 0",
		"rtl_sdr -s 0.24M -":                         "cu8 240000 0",
		"arecord":                                    "wav 8000 1",
		"arecord -q -t raw -f S16_LE -r 48":          "s16le 48000 0",
		"arecord --file-type=raw -f cd --channels 1": "s16le 44100 0",
		"arecord -traw -f dat":                       " 48000 1",
		"arecord -D hw:1 --rate=22050 -t raw":        " 22050 1",
	} {
		out, known := Read(strings.Fields(line))
		if got := fmt.Sprintf("%s %d %d", out.Format, out.Rate, len(out.Advice)); !known || got != want {
			t.Errorf("%s: got %q, want %q", line, got, want)
		}
	}
	if _, known := Read([]string{"sh", "-c", "rtl_fm -s 48k | sox"}); known {
		t.Error("a pipeline's output cannot be known")
	}
}

func TestHasSquelch(t *testing.T) {
	for line, want := range map[string]bool{
		"rtl_fm -l 30 -": true, "rtl_fm -l30 | cat": true, "rtl_fm -l 0": false, "rtl_fm - | other -l 3": false, "cat -l 3": false,
	} {
		if HasSquelch(strings.Fields(line)) != want || HasSquelch([]string{"sh", "-c", line}) != want {
			t.Errorf("%s: want %v", line, want)
		}
	}
}

// 50 ppm at 173 MHz are 8650 Hz.
func TestCorrection(t *testing.T) {
	if !strings.Contains(Correction(-8650), "add 50 to") || !strings.Contains(Correction(3460), "subtract 20 from") || Correction(1000) != "" {
		t.Error(Correction(-8650), Correction(3460), Correction(1000))
	}
}
