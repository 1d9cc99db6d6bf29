//go:build !linux

package board

import (
	"errors"

	"github.com/sirene/sirene/config"
)

func openGPIO(config.Board, *Wiring) (Driver, error) {
	return nil, errors.New(`the gpio driver needs Linux; use driver = "rig" here`)
}

// Chips finds none, since only Linux has them.
func Chips() []Chip { return nil }
