package sandbox

import (
	"errors"
	"fmt"
	"io/fs"
	"testing/fstest"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/daemon"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/station"
)

// The devices have the names of a Raspberry Pi 4's, with a radio on USB.
const (
	headerDevice = "/dev/ttyS0"
	radioDevice  = "/dev/ttyUSB0"
	radioLink    = "/dev/serial/by-id/usb-TETRA_radio-if00-port0"
	chipDevice   = "gpiochip0"
	chipLabel    = "pinctrl-bcm2711"
	chipLines    = 58
)

var links = map[string]string{"/dev/serial0": headerDevice, radioLink: radioDevice}

// machine is a daemon.Machine that touches nothing of this computer's, whatever a configuration names.
type machine struct {
	*pins
	*receiver
	radio          *tetraRadio
	header, laptop *port
}

func newMachine() *machine {
	m := &machine{pins: newPins(), receiver: newReceiver(), radio: newRadio()}
	m.laptop, m.header = newCable()
	return m
}

func (*machine) PortDevice(name string) string {
	if name == config.PiHeader {
		return headerDevice
	} else if device, isLink := links[name]; isLink {
		return device
	}
	return name
}

func (m *machine) OpenPort(name string, o serialport.Options) (*serialport.Port, error) {
	p, exists := map[string]*port{headerDevice: m.header, radioDevice: m.radio.port}[m.PortDevice(name)]
	if !exists {
		return nil, serialport.Describe(name, fs.ErrNotExist)
	}
	conn, err := p.open(o.Baud)
	if err != nil {
		return nil, serialport.Describe(name, err)
	}
	return serialport.Over(conn, name), nil
}

func (m *machine) Devices() service.Devices {
	d := service.Devices{
		Ports: []service.Port{{Path: config.PiHeader, Device: headerDevice}},
		Chips: []service.Chip{{Name: config.PiHeader, Label: chipLabel, Lines: chipLines}, {Name: chipDevice, Label: chipLabel, Lines: chipLines}},
	}
	if m.radio.port.isPlugged() {
		d.Ports = append(d.Ports, service.Port{Path: radioLink, Device: radioDevice})
	}
	return d
}

// ReadSensor gives a mild day and a full battery, in the units of Linux's sensor files.
func (*machine) ReadSensor(sensor station.Sensor, _ string) station.Reading {
	return station.Reading{Sensor: sensor, Value: map[station.Sensor]float64{station.Temperature: 23_500, station.Battery: 13_600_000}[sensor]}
}

func (*machine) ClockChip() fs.FS { return clockChip{} }

// clockChip keeps this computer's time, and has set the system's.
type clockChip struct{}

func (clockChip) Open(name string) (fs.File, error) {
	return fstest.MapFS{"hctosys": {Data: []byte("1")}, "since_epoch": {Data: fmt.Append(nil, time.Now().Unix())}}.Open(name)
}

func (*machine) KernelVouches() bool { return false }

func (*machine) Notify(string) {}

func (*machine) OpenWatchdog(path string) (daemon.Watchdog, error) {
	if path != "/dev/watchdog" && path != "/dev/watchdog0" {
		return nil, errors.New("does not exist; name /dev/watchdog")
	}
	return idleWatchdog{}, nil
}

// idleWatchdog has no board to reset.
type idleWatchdog struct{}

func (idleWatchdog) Feed() error { return nil }
func (idleWatchdog) Disarm()     {}
