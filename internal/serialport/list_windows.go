package serialport

import (
	"go.bug.st/serial"
	"go.bug.st/serial/enumerator"
)

// The registry has every port, also a virtual one that the device manager does not know.
func list() (ports []Info, err error) {
	names, err := serial.GetPortsList()
	details, _ := enumerator.GetDetailedPortsList() // the names serve without them
	for _, name := range names {
		port := Info{Path: name}
		for _, d := range details {
			if d.Name == name {
				port.USB, port.Description = d.IsUSB, d.Product
			}
		}
		ports = append(ports, port)
	}
	return ports, err
}
