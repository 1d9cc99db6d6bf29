//go:build !linux

package source

import (
	"context"
	"errors"
	"io"
	"os/exec"
)

const noControllingTerminal = 0

func tether(*exec.Cmd) {}

func openFIFO(context.Context, *session, string) (io.ReadCloser, error) {
	return nil, errors.New("a FIFO needs Linux")
}

func lineFeeder(string, int) (feeder, error) { return feeder{}, errors.New("a data line needs Linux") }
