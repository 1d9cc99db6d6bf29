package daemon

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	systemd "github.com/coreos/go-systemd/v22/daemon"
	"github.com/rs/zerolog"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/cabinet/raspberry"
	"github.com/sirene/sirene/internal/cabinet/source"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/station"
)

// host is the Machine that this process runs on.
type host struct{}

func (host) OpenPins(cfg config.Board, w *board.Wiring) (board.Driver, error) {
	return board.Hardware(cfg, w)
}

func (host) OpenPort(name string, o serialport.Options) (*serialport.Port, error) {
	return serialport.Open(raspberry.Port(name), o)
}

func (host) PortDevice(name string) string {
	path := raspberry.Port(name)
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

func (host) StartSource(cfg *config.POCSAG, chip string, p backoff.Patience, log zerolog.Logger, report board.Report) (func(), error) {
	return source.Start(cfg, chip, p, log, report)
}

func (host) ReadSensor(sensor station.Sensor, path string) station.Reading {
	return readSensor(sensor, path)
}

func (h host) Devices() (d service.Devices) {
	links, _ := filepath.Glob("/dev/serial/by-id/*") // the pattern is sound
	names := append([]string{config.PiHeader}, links...)
	ports, _ := serialport.List() // a board without sysfs has none to offer
	for _, p := range ports {
		port := service.Port{Path: p.Path, Device: p.Path}
		if i := slices.IndexFunc(names, func(name string) bool { return h.PortDevice(name) == p.Path }); i >= 0 {
			port.Path = names[i]
		}
		d.Ports = append(d.Ports, port)
	}
	for _, chip := range board.Chips() {
		if header := raspberry.Chip(config.PiHeader); header == chip.Name || header == chip.Label {
			d.Chips = slices.Insert(d.Chips, 0, service.Chip{Name: config.PiHeader, Label: chip.Label, Lines: chip.Lines})
		}
		d.Chips = append(d.Chips, service.Chip(chip))
	}
	return d
}

func (host) OpenWatchdog(path string) (Watchdog, error) { return openWatchdog(path) }

// Notify needs no error: if systemd does not hear it, it restarts us.
func (host) Notify(state string) { _, _ = systemd.SdNotify(false, state) }

func (host) ClockChip() fs.FS { return os.DirFS("/sys/class/rtc/rtc0") }

func (host) KernelVouches() bool { return kernelVouches() }
