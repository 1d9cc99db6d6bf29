package daemon

import (
	"io/fs"
	"strconv"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/station"
)

const (
	// A chip and the system's crystal part by less than this, even if the daemon is restarted after weeks.
	chipAgreesWithin = 10 * time.Minute
	firstYear        = 2026 // of this software
)

func (d *daemon) askClockChip(lastSaved time.Time) {
	chip := d.machine.ClockChip()
	ahead, vouches := clockChipVouches(chip, time.Now(), lastSaved)
	if !vouches {
		return
	}
	d.handle(station.ClockTrusted{By: "the clock chip", ChipAhead: ahead})
	failsafe.Go(func() { // reading a chip can block
		for hourly := time.Tick(time.Hour); ; {
			select {
			case <-hourly:
				if shown := chipNumber(chip, "since_epoch"); shown != 0 {
					offer[station.Event](d.events, station.ChipRead{Ahead: time.Until(time.Unix(shown, 0)).Round(time.Second)})
				}
			case <-d.done:
				return
			}
		}
	})
}

func (d *daemon) watchClock() {
	if d.machine.KernelVouches() {
		d.handle(station.ClockTrusted{By: "the kernel's time synchronisation", Synchronised: true})
	}
}

// clockChipVouches reports whether the system's time came from a clock chip that has kept running.
// One without a battery starts anew. The system then moves its own clock on to the last time that
// it knows of, which looks right and is not; only the chip's own count shows that.
func clockChipVouches(chip fs.FS, now, lastSaved time.Time) (ahead time.Duration, vouches bool) {
	ahead = time.Unix(chipNumber(chip, "since_epoch"), 0).Sub(now).Round(time.Second)
	return ahead, chipNumber(chip, "hctosys") == 1 && ahead.Abs() <= chipAgreesWithin && now.Year() >= firstYear && !now.Before(lastSaved)
}

// chipNumber is 0 for a chip that has stopped, which cannot be read.
func chipNumber(chip fs.FS, name string) int64 {
	text, _ := fs.ReadFile(chip, name)
	n, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return n
}
