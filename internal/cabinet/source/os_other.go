//go:build !linux

package source

import (
	"errors"
	"os/exec"
)

const noControllingTerminal = 0

func tether(*exec.Cmd) {}

func wakeOpen(string) {}

func lineFeeder(string, int) (feeder, error) { return feeder{}, errors.New("a data line needs Linux") }
