package failsafe

import (
	"os"
	"strconv"
	"syscall"
)

// HideDescriptors keeps every descriptor above standard error from the programs that we
// start. A child that held a USB port open would keep it from returning under its name.
// open, if not nil, runs first, and no child starts between its descriptors' birth and their hiding.
func HideDescriptors(open func()) {
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if open != nil {
		open()
	}
	const withoutProc = 1024
	entries, err := os.ReadDir("/proc/self/fd")
	for fd := syscall.Stderr + 1; err != nil && fd < withoutProc; fd++ {
		syscall.CloseOnExec(fd)
	}
	for _, entry := range entries {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > syscall.Stderr {
			syscall.CloseOnExec(fd)
		}
	}
}
