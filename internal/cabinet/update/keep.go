package update

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sirene/sirene/internal/cabinet/journal"
	"github.com/sirene/sirene/internal/cabinet/store"
)

// A new version may rewrite the cabinet's files in a form that the old one cannot read, or spoil them. So the old daemon
// copies them first, and puts them back if it returns. Root never touches them: it would follow the daemon's links.

const (
	// Each folder holds its own copies, since no key may enter the state folder.
	keptDir = ".before-update"
	maxKept = 8 << 20 // no file of sirene's is larger
)

// Home is where a cabinet keeps its files.
type Home struct {
	ConfigPath, StateDir string
	// Reads reports whether this version can use a file of the state folder.
	Reads func(path string) bool
}

// folder is one of a home's, with the test of whether a file that has changed during the trial may stay so.
type folder struct {
	path    string
	isSound func(path string, now, kept []byte) bool
}

func (h Home) folders() []folder {
	return []folder{
		// Nobody may change the configuration during an update.
		{filepath.Dir(h.ConfigPath), func(string, []byte, []byte) bool { return false }},
		// What the new version has learnt must stay, or a call that it has accepted could be replayed.
		{h.StateDir, func(path string, _, _ []byte) bool { return h.Reads(path) && !wasSetAside(path) }},
		{journal.Folder(h.StateDir), func(_ string, now, kept []byte) bool { return bytes.HasPrefix(now, kept) }},
	}
}

func keptPath(path string) string {
	return filepath.Join(filepath.Dir(path), keptDir, filepath.Base(path))
}

// wasSetAside reports whether the new version could not read a file, and has begun it afresh.
func wasSetAside(path string) bool {
	aside := store.AsideName(path, 1)
	now, err := os.ReadFile(aside)
	before, _ := os.ReadFile(keptPath(aside)) // mostly there was none
	return err == nil && !bytes.Equal(now, before)
}

// files lists those of a folder that are the cabinet's own.
func files(dir string) (found []fs.FileInfo, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		info, err := entry.Info()
		if err == nil && info.Mode().IsRegular() && info.Size() <= maxKept && !strings.HasPrefix(info.Name(), ".") && info.Name() != RequestFile {
			found = append(found, info)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return found, err
}

// keep copies each file that has changed since it was last copied.
func (h Home) keep() error {
	for _, f := range h.folders() {
		found, err := files(f.path)
		if err != nil {
			return err
		}
		for _, info := range found {
			if err := keepFile(filepath.Join(f.path, info.Name()), info); err != nil {
				return err
			}
		}
	}
	return nil
}

func keepFile(path string, info fs.FileInfo) error {
	kept := keptPath(path)
	if last, err := os.Stat(kept); err == nil && last.Size() == info.Size() && last.ModTime().Equal(info.ModTime()) {
		return nil
	}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) { // rotated out, or somebody else's
		return nil
	} else if err != nil {
		return err
	}
	if os.Mkdir(filepath.Dir(kept), 0o700) == nil {
		err = store.SyncDir(filepath.Dir(path))
	}
	if err = errors.Join(err, store.Replace(kept, data, info.Mode().Perm())); err != nil {
		return err
	}
	return os.Chtimes(kept, info.ModTime(), info.ModTime())
}

// restore returns the names of the files that it has put back. One that it cannot put back shows as the fault that it is.
func (h Home) restore() (names []string) {
	for _, f := range h.folders() {
		copies, _ := files(filepath.Join(f.path, keptDir))
		for _, info := range copies {
			path := filepath.Join(f.path, info.Name())
			kept, err := os.ReadFile(keptPath(path))
			if err != nil || store.IsSetAside(path) {
				continue
			}
			if now, err := os.ReadFile(path); err == nil && (bytes.Equal(now, kept) || f.isSound(path, now, kept)) {
				continue
			}
			if store.Replace(path, kept, info.Mode().Perm()) == nil {
				names = append(names, info.Name())
				if wasSetAside(path) { // or a second rollback, after a power cut, would undo what has been learnt since this one
					_ = os.Rename(store.AsideName(path, 1), store.AsideName(path, 0))
				}
			}
		}
	}
	return names
}

func (h Home) forget() {
	for _, f := range h.folders() {
		_ = os.RemoveAll(filepath.Join(f.path, keptDir)) // the next start tries again
	}
}
