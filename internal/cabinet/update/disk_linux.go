package update

import (
	"io/fs"
	"syscall"

	"golang.org/x/sys/unix"
)

// Owner is the user that a file belongs to.
func Owner(info fs.FileInfo) uint32 { return info.Sys().(*syscall.Stat_t).Uid }

// freeSpace leaves out what is reserved for root, since the daemon must go on writing. Zero stands for a folder that cannot be asked.
func freeSpace(dir string) int64 {
	var disk unix.Statfs_t
	if unix.Statfs(dir, &disk) != nil {
		return 0
	}
	return int64(disk.Bavail * uint64(disk.Frsize))
}
