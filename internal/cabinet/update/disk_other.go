//go:build !linux

package update

import "io/fs"

// Owner has nothing to tell where no package is installed.
func Owner(fs.FileInfo) uint32 { return 0 }

func freeSpace(string) int64 { return 0 }
