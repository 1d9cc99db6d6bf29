package daemon

import (
	"fmt"
	"testing"
	"testing/fstest"
	"time"
)

func TestOnlyAClockChipThatHasKeptRunningVouches(t *testing.T) {
	now := time.Date(2027, 3, 1, 12, 0, 0, 0, time.UTC)
	chip := func(setTheSystem int, shows time.Time) fstest.MapFS {
		return fstest.MapFS{"hctosys": {Data: fmt.Appendln(nil, setTheSystem)}, "since_epoch": {Data: fmt.Appendln(nil, shows.Unix())}}
	}
	for name, c := range map[string]struct {
		chip      fstest.MapFS
		lastSaved time.Time
		want      bool
	}{
		"it has kept running":                    {chip(1, now.Add(-3*time.Second)), now.Add(-time.Hour), true},
		"no battery, and the system has guessed": {chip(1, time.Unix(25, 0)), now.Add(-time.Hour), false},
		"it stood still while the power was off": {chip(1, now.Add(-2*time.Hour)), now.Add(-3 * time.Hour), false},
		"it cannot be read":                      {fstest.MapFS{"hctosys": {Data: []byte("1\n")}}, time.Time{}, false},
		"it has not set the system's clock":      {chip(0, now), time.Time{}, false},
		"it lies before the last write":          {chip(1, now), now.Add(time.Hour), false},
		"there is none":                          {fstest.MapFS{}, time.Time{}, false},
	} {
		if _, got := clockChipVouches(c.chip, now, c.lastSaved); got != c.want {
			t.Errorf("%s: vouches %t", name, got)
		}
	}
}
