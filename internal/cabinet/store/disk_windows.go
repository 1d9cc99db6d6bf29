package store

import (
	"errors"
	"io/fs"
	"os"
)

// Replace writes a file. Windows has no way of doing so in one step.
func Replace(path string, data []byte, mode fs.FileMode) error { return os.WriteFile(path, data, mode) }

// SyncDir has nothing to do on Windows.
func SyncDir(string) error { return nil }

// Lock always fails, since the daemon does not run on Windows.
func Lock(string) (unlock func(), err error) { return nil, errors.ErrUnsupported }
