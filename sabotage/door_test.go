package sabotage_test

import (
	"testing"
	"time"

	"github.com/sirene/sirene/sabotage"
)

const ms = time.Millisecond

// rattle opens and shuts the loop in turn, and returns when it was first reported open, or -1.
func rattle(open, shut, lasts time.Duration) time.Duration {
	door := sabotage.NewDoor(50*ms, false)
	for now := time.Duration(0); now < lasts+5*time.Second; now += ms {
		if door.Advance(now); door.Open() {
			return now
		}
		door.Set(now, now >= lasts || now%(open+shut) >= open)
	}
	return -1
}

func TestBounceIsIgnoredButARattleIsNot(t *testing.T) {
	for _, c := range []struct{ open, shut, lasts, want time.Duration }{
		{50 * ms, time.Hour, time.Second, 50 * ms},
		{49 * ms, time.Hour, time.Second, -1},
		{10 * ms, 10 * ms, 300 * ms, -1},
		{10 * ms, 100 * ms, time.Minute, -1},
		{10 * ms, 10 * ms, time.Minute, 1050 * ms},
	} {
		if got := rattle(c.open, c.shut, c.lasts); got != c.want {
			t.Errorf("%+v: open at %v", c, got)
		}
	}
}
