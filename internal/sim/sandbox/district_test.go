package sandbox

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func TestADistrictReportsToTheMonitorsRadio(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, err := BuiltInDistrict()
		if err != nil || len(p.Check()) > 0 {
			t.Fatal(err, p.Check())
		}
		d := NewDistrict(p)
		port, err := d.OpenRadio(38400)
		if err != nil {
			t.Fatal(err)
		}
		ctx, end := context.WithCancel(t.Context())
		var running sync.WaitGroup
		var heard strings.Builder
		running.Go(func() { d.Run(ctx) })
		running.Go(func() { _, _ = io.Copy(&heard, port) })
		defer func() { end(); _ = port.Close(); running.Wait() }()
		fmt.Fprint(port, "AT+CTSP=1,2,20\r")

		// after lets a minute pass, and counts the statuses with a code that have come from the sites with these numbers in their ISSI.
		after := func(err error, code int, from string, want int) {
			t.Helper()
			time.Sleep(time.Minute)
			synctest.Wait()
			got := 0
			for message := range strings.SplitSeq(heard.String(), "+CTSDSR: ") {
				if strings.HasPrefix(message, "13,"+from) && strings.Contains(message, fmt.Sprintf("\n%X\r", code)) {
					got++
				}
			}
			if heard.Reset(); err != nil || got != want {
				t.Errorf("%d came %d times from %s…, want %d; %v", code, got, from, want, err)
			}
		}
		after(nil, 57348, "42000", builtInSites)
		after(d.Befall("schule-altdorf", DoorOpen, true), 57351, "4200002", 1)
		after(d.Befall("schule-altdorf", DoorOpen, false), 57355, "4200002", 1)
		d.CutMains("neubrück", true)
		after(nil, 57352, "42000", 6)
		after(d.Befall("bauhof-altdorf", Overheated, true), 57354, "4200004", 1)
		after(d.Befall("rathaus-altdorf", SwitchedOff, true), 57350, "4200003", 1)

		warnings, _ := p.WarningDaySteps()
		after(errors.Join(d.Befall("wasserturm-altdorf", RadioDead, true), d.Alarm(0, warnings...)), 57344, "42000", builtInSites-2)
		if err := d.Befall("nowhere", DoorOpen, true); !errors.Is(err, ErrNoSuchPart) {
			t.Errorf("got %v", err)
		}
	})
}
