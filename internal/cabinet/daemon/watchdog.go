package daemon

import (
	"context"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/sirene/sirene/internal/failsafe"
)

// watchdog passes the control loop's pulse on to systemd and to the hardware. It has no timer of its own.
type watchdog struct {
	machine Machine
	path    string
	pulses  chan struct{}
	failed  failure
	stop    func()
}

// startWatchdog with no path feeds only systemd. A device that does not open is a fault, and no reason not to alarm.
func startWatchdog(m Machine, path string) *watchdog {
	w := &watchdog{machine: m, path: path, pulses: make(chan struct{}, 1)}
	device := w.open()
	w.stop = failsafe.Start(func(ctx context.Context) {
		for state := systemd.SdNotifyReady; ; state = systemd.SdNotifyWatchdog {
			select {
			case <-ctx.Done():
				if device != nil {
					device.Disarm()
				}
				return
			case <-w.pulses:
			}
			m.Notify(state)
			if device == nil {
				device = w.open()
			} else {
				w.failed.set(device.Feed())
			}
		}
	})
	return w
}

func (w *watchdog) open() Watchdog {
	if w.path == "" {
		return nil
	}
	device, err := w.machine.OpenWatchdog(w.path)
	w.failed.set(err)
	return device
}

func (w *watchdog) feed() { offer(w.pulses, struct{}{}) }

func (w *watchdog) failure() string {
	if cause := w.failed.String(); cause != "" {
		return "the watchdog " + w.path + " " + cause
	}
	return ""
}

func (w *watchdog) close() { failsafe.Within(time.Second, w.stop) }
