package source

import (
	"sync"
	"time"

	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/station"
)

// health tells the station how a source is.
type health struct {
	tell func(station.Event)

	mu sync.Mutex // covers the rest, and keeps the reports in order
	// The cabinet has worked, and the source has not since this start. Its failure then raises 57349, whatever other path is left.
	expected bool
	working  bool
	dying    *time.Timer
}

func (h *health) works() {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.dying != nil {
		h.dying.Stop()
		h.dying = nil
	}
	if !h.working {
		h.working, h.expected = true, false
		for _, part := range []station.Part{station.PartSourceAway, station.PartReceiver, station.PartSource} {
			h.tell(station.Health{Part: part})
		}
	}
}

// died makes a fault of a source that does not work again within the grace of its first failure.
func (h *health) died(cause error, grace time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.dying != nil {
		return
	}
	h.working = false
	h.tell(station.Health{Part: station.PartSourceAway, Failure: cause.Error()})
	var timer *time.Timer
	timer = time.AfterFunc(grace, func() {
		defer failsafe.Guard()
		h.mu.Lock()
		defer h.mu.Unlock()
		if h.dying != timer {
			return
		}
		h.tell(station.Health{Part: station.PartSource, Failure: cause.Error()})
		if h.expected {
			h.tell(station.Health{Part: station.PartReceiver, Failure: "the cabinet has started without it: " + cause.Error()})
		}
	})
	h.dying = timer
}
