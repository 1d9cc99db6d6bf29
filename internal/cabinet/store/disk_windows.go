package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// Replace writes a file. Windows has no way of doing so in one step.
func Replace(path string, data []byte, mode fs.FileMode) error { return os.WriteFile(path, data, mode) }

// SyncDir has nothing to do on Windows.
func SyncDir(string) error { return nil }

// Lock claims a folder, making it if need be, by a file that nobody else may open and that goes with its holder.
func Lock(dir string) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, err
	}
	name, err := windows.UTF16PtrFromString(filepath.Join(dir, "lock"))
	if err != nil {
		return nil, err
	}
	file, err := windows.CreateFile(name, windows.GENERIC_WRITE, 0, nil, windows.OPEN_ALWAYS, windows.FILE_FLAG_DELETE_ON_CLOSE, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, fmt.Errorf("the state folder %s %w", dir, ErrLocked)
	} else if err != nil {
		return nil, err
	}
	return func() { _ = windows.CloseHandle(file) }, nil
}
