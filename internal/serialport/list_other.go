//go:build !linux && !windows

package serialport

import (
	"strings"

	"go.bug.st/serial"
)

// On macOS the library's details need cgo, and an adapter's driver puts "usb" into the port's name.
func list() (ports []Info, err error) {
	names, err := serial.GetPortsList()
	for _, name := range names {
		ports = append(ports, Info{Path: name, USB: strings.Contains(strings.ToLower(name), "usb")})
	}
	return ports, err
}
