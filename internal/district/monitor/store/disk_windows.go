package store

import "golang.org/x/sys/windows"

// Free is how many more bytes the folder's disk takes.
func (s *Store) Free() (free uint64, err error) {
	path, err := windows.UTF16PtrFromString(s.dir)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(path, &free, nil, nil)
	}
	return free, err
}

// handOver has nothing to do where a new file takes on the rights of its folder.
func handOver(string) {}
