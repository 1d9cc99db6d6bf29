// Package reconfigure replaces a cabinet's configuration and keys as one. Before
// either file is touched, both are saved in an undo file, and for as long as
// that exists a start puts them back. So a power cut leaves the old or the new.
//
// It also keeps a copy of the last files that ran, for a start that finds them damaged.
// Copies with keys lie beside the configuration, since no key may enter the state folder.
package reconfigure

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/textfile"
)

const (
	undoSuffix     = ".undo"
	previousSuffix = ".previous"
)

// Files is a configuration with its keys, byte for byte. Its JSON is a stored format.
type Files struct {
	Config   []byte `json:"config"`
	KeysPath string `json:"keys_path,omitempty"`
	Keys     []byte `json:"keys,omitempty"`
	Added    string `json:"added,omitempty"` // in an undo file: a keys file that did not exist before
	Retired  []Pin  `json:"retired,omitempty"`
}

// Checked is files that have passed their check.
type Checked struct {
	Files
	Config   *config.Config
	Warnings config.Problems
	Failure  string // why these run in place of the files on disk, if they do
}

// Load reads and checks the configuration on disk.
func Load(path string) (Checked, error) {
	data, _, err := textfile.Read(path)
	if err != nil {
		return Checked{}, fmt.Errorf("%s: %w", path, err)
	}
	return check(path, data, readKeys)
}

func absolute(path string) string {
	if abs, err := filepath.Abs(path); err == nil {
		return abs
	}
	return path // there is no working folder
}

func readKeys(path string) (config.File, error) {
	data, mode, err := textfile.Read(path)
	return config.File{Path: path, Data: data, Mode: mode}, err
}

func check(path string, data []byte, keys func(string) (config.File, error)) (Checked, error) {
	c := Checked{Files: Files{Config: data}}
	c.Config, c.Warnings = config.Parse(config.File{Path: path, Data: data}, func(keysPath string) (config.File, error) {
		file, err := keys(keysPath)
		c.KeysPath, c.Keys = absolute(keysPath), file.Data
		return file, err
	})
	return c, c.Warnings.Err()
}

// Previous returns the configuration that the present one replaced.
func Previous(path string) (Checked, error) {
	old, found, err := store.Load[Files](path + previousSuffix)
	if err != nil {
		return Checked{}, err
	} else if !found {
		return Checked{}, errors.New("there is no previous configuration")
	}
	return check(path, old.Config, old.readKeys)
}

func (f Files) readKeys(path string) (config.File, error) {
	return config.File{Path: path, Data: f.Keys}, nil
}

func checkWithoutKeys(path string, data []byte) (Checked, error) {
	c := Checked{Files: Files{Config: data}}
	c.Config, c.Warnings = config.ParseWithoutKeys(config.File{Path: path, Data: data})
	return c, c.Warnings.Err()
}

// Begin saves the old files. From here until Commit, Rollback and any start bring them back.
func Begin(path string, old, next Files) error {
	if _, err := os.Lstat(next.KeysPath); next.KeysPath != "" && next.KeysPath != old.KeysPath && errors.Is(err, fs.ErrNotExist) {
		old.Added = next.KeysPath
	}
	return store.Save(path+undoSuffix, old)
}

// Write puts the files in place.
func Write(path string, f Files) error {
	if f.KeysPath != "" {
		if present, _, err := textfile.Read(f.KeysPath); err != nil || string(present) != string(f.Keys) {
			if err := store.Replace(f.KeysPath, f.Keys, 0o600); err != nil {
				return err
			}
		}
	}
	mode := fs.FileMode(0o640)
	if info, err := os.Stat(path); err == nil {
		mode = info.Mode().Perm()
	}
	return store.Replace(path, f.Config, mode)
}

// Commit makes the change final, and the old files the previous ones.
func Commit(path string) error {
	if err := os.Rename(path+undoSuffix, path+previousSuffix); err != nil {
		return err
	}
	return store.SyncDir(filepath.Dir(path))
}

// Rollback undoes a change that was begun and not committed, by putting its old files back.
func Rollback(path string, old Files) error {
	if saved, found, _ := store.Load[Files](path + undoSuffix); found { // old serves where the file is damaged
		old = saved
	}
	store.Sweep(old.KeysPath)
	if err := Write(path, old); err != nil {
		return err
	}
	if old.Added != "" {
		store.Sweep(old.Added)
		_ = os.Remove(old.Added) // the cut may have come before it was written
	}
	if err := os.Remove(path + undoSuffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return store.SyncDir(filepath.Dir(path))
}
