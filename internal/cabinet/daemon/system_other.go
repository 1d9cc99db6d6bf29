//go:build !linux

package daemon

import (
	"errors"
)

type watchdogDevice struct{}

func openWatchdog(string) (*watchdogDevice, error) { return nil, errors.New("needs Linux") }

func (*watchdogDevice) feed() error { return nil }

func (*watchdogDevice) disarm() {}
