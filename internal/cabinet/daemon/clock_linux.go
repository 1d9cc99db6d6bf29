package daemon

import (
	"golang.org/x/sys/unix"
)

func kernelVouches() bool {
	state, err := unix.Adjtimex(&unix.Timex{})
	return err == nil && state != unix.TIME_ERROR
}
