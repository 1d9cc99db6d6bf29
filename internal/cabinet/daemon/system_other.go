//go:build !linux

package daemon

import (
	"errors"
)

func openWatchdog(string) (Watchdog, error) { return nil, errors.New("needs Linux") }
