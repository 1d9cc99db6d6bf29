package config_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sirene/sirene/config"
)

// None is an error: a cabinet that has such a file stored must still start.
func TestAKnownCommandIsBelieved(t *testing.T) {
	for _, test := range []struct{ command, keys, signal, warning string }{
		{"rtl_fm -s 22050 -F 9 -", "", "s16le 22050", ""},
		{"rtl_fm -s 48k -", "", "s16le 48000", ""},
		{"rtl_fm -s 48k -", "rate = 22050", "s16le 48000", "rate is 22050, but rtl_fm writes 48000"},
		{"rtl_fm -s 240k -", "", "s16le 22050", "rate is 22050, but rtl_fm writes 240000 samples a second, so no call"},
		{"rtl_fm -s 22050 -", "format = 'cu8'\nrate = 22050", "s16le 22050", `format is "cu8", but rtl_fm writes "s16le"`},
		{"rtl_fm -s 22050 -l 40 -", "", "s16le 22050", "squelch"},
		{"rtl_sdr -s 240000 -", "offset = -60000", "cu8 240000", ""},
		{"rtl_sdr -s 250k -", "format = 'cu8'\nrate = 240000", "cu8 250000", "rate is 240000, but rtl_sdr writes 250000"},
		{"arecord -t raw -f S16_LE -r 44100", "rate = 22050", "s16le 44100", "rate is 22050, but arecord writes 44100"},
		{"arecord -f S16_LE -r 22050", "", "s16le 22050", "2 GiB"},
		{"arecord -f cd", "", "wav 0", "2 GiB"},
		{"arecord -t raw -r 22050", "", "s16le 22050", "writes raw U8"},
		{"./receiver -s 48k", "rate = 22050", "s16le 22050", ""},
	} {
		text := fmt.Sprintf("board.driver = 'gpio'\noutput.siren.line = 1\n[pocsag]\ncommand = ['%s']\n%s\n", strings.ReplaceAll(test.command, " ", "', '"), test.keys)
		cfg, problems := config.Parse(config.File{Path: "c", Data: []byte(text)}, nil)
		if err := problems.Err(); err != nil {
			t.Fatalf("%s: %v", test.command, err)
		}
		var warnings string
		for _, p := range problems {
			if p.Line > 3 {
				warnings += p.Text
			}
		}
		signal := fmt.Sprint(cfg.POCSAG.Signal.Format, " ", cfg.POCSAG.Signal.Rate)
		if signal != test.signal || !strings.Contains(warnings, test.warning) || test.warning == "" && warnings != "" {
			t.Errorf("%s with %q gave %s and %q", test.command, test.keys, signal, warnings)
		}
	}
}
