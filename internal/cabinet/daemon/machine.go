package daemon

import (
	"io/fs"

	"github.com/rs/zerolog"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/station"
)

// Machine is all that the daemon touches besides its own files: the board that it runs on, or a simulation of one.
// Its methods may be called from any goroutine.
type Machine interface {
	// OpenPins is a board.Opener.
	OpenPins(config.Board, *board.Wiring) (board.Driver, error)
	OpenPort(name string, o serialport.Options) (*serialport.Port, error)
	// PortDevice is the device that a port's name leads to.
	PortDevice(name string) string
	// StartSource feeds POCSAG calls to report until stop, as source.Start does.
	StartSource(cfg *config.POCSAG, chip string, p backoff.Patience, log zerolog.Logger, report board.Report) (stop func(), err error)
	// ReadSensor may never return.
	ReadSensor(sensor station.Sensor, path string) station.Reading
	// Devices leaves each port's Use empty.
	Devices() service.Devices

	OpenWatchdog(path string) (Watchdog, error)
	// Notify tells the service manager a state, in the words of sd_notify.
	Notify(state string)

	// ClockChip is the chip's folder in sysfs.
	ClockChip() fs.FS
	// KernelVouches reports whether the time of day is being synchronised.
	KernelVouches() bool
}

// Watchdog is an open hardware watchdog.
type Watchdog interface {
	Feed() error
	// Disarm is for an orderly stop alone. After a crash the watchdog runs on.
	Disarm()
}
