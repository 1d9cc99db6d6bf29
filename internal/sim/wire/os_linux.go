package wire

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// pollable trades a file for one whose Close wakes its reader, and whose writes can time out.
func pollable(f *os.File) (*os.File, error) {
	fd, err := unix.FcntlInt(f.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return f, err
	}
	err = errors.Join(unix.SetNonblock(fd, true), f.Close())
	return os.NewFile(uintptr(fd), f.Name()), err
}

// FIFO makes a named pipe and opens it, without waiting for a reader.
func FIFO(path string) (*os.File, error) {
	if err := unix.Mkfifo(path, 0o600); err != nil {
		return nil, err
	}
	return os.OpenFile(path, os.O_RDWR, 0)
}
