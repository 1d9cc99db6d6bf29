// Package raspberry finds the GPIO chip and the serial port behind a Raspberry Pi's
// 40-pin header, whose device names differ between models and kernels.
package raspberry

import (
	"io/fs"
	"os"
	"strings"

	"github.com/sirene/sirene/config"
)

// header is a chip's label or device, and the port on pins 8 and 10.
type header struct{ chip, port string }

// headers goes by the processor. On a Pi 5, /dev/serial0 is the debug connector, and the header's chip is gpiochip4 or gpiochip0 by kernel.
var headers = map[string]header{
	"brcm,bcm2712": {"pinctrl-rp1", "/dev/ttyAMA0"},     // Pi 5
	"brcm,bcm2711": {"pinctrl-bcm2711", "/dev/serial0"}, // Pi 4
	"brcm,bcm2837": {"pinctrl-bcm2835", "/dev/serial0"}, // Pi 3, Zero 2
	"brcm,bcm2836": {"pinctrl-bcm2835", "/dev/serial0"}, // Pi 2
	"brcm,bcm2835": {"pinctrl-bcm2835", "/dev/serial0"}, // Pi 1, Zero
}

var otherBoards = header{"gpiochip0", "/dev/serial0"}

func find(root fs.FS) header {
	compatible, _ := fs.ReadFile(root, "sys/firmware/devicetree/base/compatible") // a PC has none
	for name := range strings.SplitSeq(string(compatible), "\x00") {
		if h, known := headers[name]; known {
			return h
		}
	}
	return otherBoards
}

// Chip returns the label or device that config.PiHeader stands for, and any other name as it is.
func Chip(name string) string {
	if name != config.PiHeader {
		return name
	}
	return find(os.DirFS("/")).chip
}

// Port is Chip for a serial port.
func Port(name string) string {
	if name != config.PiHeader {
		return name
	}
	return find(os.DirFS("/")).port
}
