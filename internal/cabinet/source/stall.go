package source

import (
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/receivers"
	"github.com/sirene/sirene/pocsag"
)

const (
	// steadyStall is for samples that should never pause. rtl_fm does not end when its stick is pulled; it only falls silent.
	steadyStall = 4 * time.Second
	// usualStall is the default. Whoever has set a longer one expects pauses.
	usualStall = time.Minute
	// openChannel is more signal without a transmission in it than a squelch lets through.
	openChannel = 2500 * time.Millisecond
)

// stallWatch times a command's silence. Until its first samples, it has the configured time, since a stick is slow to start.
type stallWatch struct {
	limit time.Duration // 0 for none
	timer *time.Timer

	mayBeSteady, steady bool
}

func newStallWatch(cfg *config.POCSAG) *stallWatch {
	_, known := receivers.Read(cfg.Command)
	return &stallWatch{
		limit: cfg.Stall, timer: time.NewTimer(cfg.Stall),
		mayBeSteady: cfg.Stall <= usualStall && cfg.Signal.Format != pocsag.Multimon && !receivers.HasSquelch(cfg.Command),
		steady:      known || cfg.Signal.Format == pocsag.CU8 || cfg.Signal.Format == pocsag.CF32,
	}
}

// fed takes how much signal has come since the last transmission in it.
func (w *stallWatch) fed(idle time.Duration) {
	if w.steady = w.steady || idle > openChannel; w.steady && w.mayBeSteady {
		w.limit = min(w.limit, steadyStall)
	}
	w.timer.Reset(w.limit)
}

func (w *stallWatch) expired() <-chan time.Time {
	if w.limit == 0 {
		return nil
	}
	return w.timer.C
}
