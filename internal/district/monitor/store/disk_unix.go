//go:build unix

package store

import (
	"os"
	"path/filepath"
	"syscall"

	"golang.org/x/sys/unix"
)

// Free is how many more bytes the folder's disk takes.
func (s *Store) Free() (uint64, error) {
	var disk unix.Statfs_t
	err := unix.Statfs(s.dir, &disk)
	return uint64(disk.Bavail) * uint64(disk.Bsize), err //nolint:unconvert // the types differ from system to system
}

// handOver gives a file that root has made in a data folder to that folder's owner, or the service could not open it.
func handOver(path string) {
	if folder, err := os.Stat(filepath.Dir(path)); err == nil && os.Geteuid() == 0 {
		owner := folder.Sys().(*syscall.Stat_t)
		_ = os.Lchown(path, int(owner.Uid), int(owner.Gid)) // the service says so if it cannot open it
	}
}
