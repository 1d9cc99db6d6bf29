package daemon

import (
	"time"

	"github.com/sirene/sirene/internal/station"
)

func (d *daemon) askClockChip(lastSaved time.Time) {
	if clockChipVouches(lastSaved) {
		d.handle(station.ClockTrusted{By: "the clock chip"})
	}
}

func (d *daemon) watchClock() {
	if kernelVouches() {
		d.handle(station.ClockTrusted{By: "the kernel's time synchronisation"})
	}
}
