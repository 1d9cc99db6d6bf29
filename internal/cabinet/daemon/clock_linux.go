package daemon

import (
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

func kernelVouches() bool {
	state, err := unix.Adjtimex(&unix.Timex{})
	return err == nil && state != unix.TIME_ERROR
}

// clockChipVouches reports whether the system's time came from a clock chip that has kept going.
// One with a flat battery starts anew, and so shows a time before this software, or before its own last record.
func clockChipVouches(lastSaved time.Time) bool {
	set, err := os.ReadFile("/sys/class/rtc/rtc0/hctosys")
	now := time.Now()
	return err == nil && strings.TrimSpace(string(set)) == "1" && now.Year() >= 2026 && !now.Before(lastSaved)
}
