package daemon

import (
	"errors"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/textfile"
)

// watchdogSeconds is the most that a Raspberry Pi can count. systemd's is shorter, and gets the first try.
const watchdogSeconds = 15

type watchdogDevice struct{ fd int }

func openWatchdog(path string) (Watchdog, error) {
	fd, err := unix.Open(path, unix.O_WRONLY|unix.O_CLOEXEC|unix.O_NONBLOCK|unix.O_NOCTTY, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, errors.New("is in use; set RuntimeWatchdogSec=0 for systemd, or stop the other watchdog daemon")
	} else if err != nil {
		return nil, textfile.Explain(err)
	}
	// This comes before any write, which could otherwise land in any file.
	if _, err := unix.IoctlGetWatchdogInfo(fd); err != nil {
		_ = unix.Close(fd)
		return nil, errors.New("is no watchdog; name a device such as /dev/watchdog")
	}
	_ = unix.IoctlSetPointerInt(fd, unix.WDIOC_SETTIMEOUT, watchdogSeconds) // some have a fixed time
	return &watchdogDevice{fd}, nil
}

func (w *watchdogDevice) Feed() error { return unix.IoctlWatchdogKeepalive(w.fd) }

func (w *watchdogDevice) Disarm() {
	_, _ = unix.Write(w.fd, []byte("V"))
	_ = unix.Close(w.fd)
}
