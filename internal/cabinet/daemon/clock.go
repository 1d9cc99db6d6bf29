package daemon

import (
	"io/fs"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/station"
)

const (
	// A chip and the system's crystal part by less than this, even if the daemon is restarted after weeks.
	chipAgreesWithin = 10 * time.Minute
	firstYear        = 2026 // of this software
)

func (d *daemon) askClockChip(lastSaved time.Time) {
	if clockChipVouches(os.DirFS("/sys/class/rtc/rtc0"), time.Now(), lastSaved) {
		d.handle(station.ClockTrusted{By: "the clock chip"})
	}
}

func (d *daemon) watchClock() {
	if kernelVouches() {
		d.handle(station.ClockTrusted{By: "the kernel's time synchronisation", Synchronised: true})
	}
}

// clockChipVouches reports whether the system's time came from a clock chip that has kept running.
// One without a battery starts anew. The system then moves its own clock on to the last time that
// it knows of, which looks right and is not; only the chip's own count shows that.
func clockChipVouches(chip fs.FS, now, lastSaved time.Time) bool {
	number := func(name string) int64 {
		text, _ := fs.ReadFile(chip, name) // a chip that has stopped cannot be read, and counts as 0
		n, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
		return n
	}
	return number("hctosys") == 1 && now.Sub(time.Unix(number("since_epoch"), 0)).Abs() <= chipAgreesWithin &&
		now.Year() >= firstYear && !now.Before(lastSaved)
}
