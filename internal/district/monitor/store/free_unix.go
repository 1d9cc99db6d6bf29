//go:build unix

package store

import "golang.org/x/sys/unix"

// Free is how many more bytes the folder's disk takes.
func (s *Store) Free() (uint64, error) {
	var disk unix.Statfs_t
	err := unix.Statfs(s.dir, &disk)
	return uint64(disk.Bavail) * uint64(disk.Bsize), err //nolint:unconvert // the types differ from system to system
}
