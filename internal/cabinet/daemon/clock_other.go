//go:build !linux

package daemon

import "time"

func kernelVouches() bool { return false }

func clockChipVouches(time.Time) bool { return false }
