package source

import (
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/pocsag"
)

func TestSamplesThatShouldNeverPauseHaveFourSeconds(t *testing.T) {
	const second, minute = time.Second, time.Minute
	for _, test := range []struct {
		command           string
		format            pocsag.Format
		stall, idle, want time.Duration
	}{
		{"rtl_fm -", pocsag.S16LE, minute, 0, 4 * second},
		{"rtl_fm -", pocsag.S16LE, second, 0, second},
		{"rtl_fm -", pocsag.S16LE, 0, minute, 0},
		{"rtl_fm -l 30 -", pocsag.S16LE, minute, minute, minute},
		{"receiver", pocsag.CU8, minute, 0, 4 * second},
		{"receiver", pocsag.S16LE, minute, second, minute},
		{"receiver", pocsag.S16LE, minute, 3 * second, 4 * second},
		{"receiver", pocsag.S16LE, 30 * minute, 3 * second, 30 * minute},
		{"receiver", pocsag.Multimon, minute, minute, minute},
	} {
		w := newStallWatch(&config.POCSAG{Command: strings.Fields(test.command), Stall: test.stall, Signal: pocsag.Signal{Format: test.format}})
		before := w.limit
		if w.fed(test.idle); before != test.stall || w.limit != test.want || (w.expired() == nil) != (test.want == 0) {
			t.Errorf("%+v: %v before the first samples, and then %v", test, before, w.limit)
		}
	}
}
