package power_test

import (
	"testing"
	"time"

	"github.com/sirene/sirene/power"
)

func TestASensorThatFailsNowAndThenHidesNoFault(t *testing.T) {
	g := power.NewGauge(power.Limit[power.Millidegrees]{Trip: 60_000, Clear: 55_000, Settle: 30 * time.Second}, false, false)
	for now := time.Duration(0); now <= 30*time.Second; now += time.Second {
		if g.Set(now, 70_000); now%(3*time.Second) == time.Second {
			g.Fail(now)
		}
		g.Advance(now)
	}
	if !g.Beyond() || g.Unreadable() {
		t.Errorf("beyond %t, unreadable %t", g.Beyond(), g.Unreadable())
	}
}

func TestASensorThatDiesEndsNoFault(t *testing.T) {
	g := power.NewGauge(power.Limit[power.Millivolts]{Trip: 11_500, Clear: 12_000, Settle: 30 * time.Second}, true, false)
	g.Set(0, 13_000)
	g.Fail(time.Second)
	if g.Advance(time.Hour); !g.Beyond() || !g.Unreadable() {
		t.Errorf("beyond %t, unreadable %t", g.Beyond(), g.Unreadable())
	}
}
