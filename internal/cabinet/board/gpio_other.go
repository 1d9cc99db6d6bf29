//go:build !linux

package board

import (
	"errors"

	"github.com/sirene/sirene/config"
)

func openGPIO(config.Board, *wiring) (driver, error) {
	return nil, errors.New(`the gpio driver needs Linux; use driver = "rig" here`)
}
