package sandbox

import (
	"crypto/rand"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/pocsag"
)

const (
	folderPrefix = "sirene-sandbox-"
	// A younger folder may be one that another sandbox has made and not yet locked.
	abandonedAfter = time.Minute
	exampleRIC     = 123450
)

var (
	//go:embed example.toml
	example []byte
	//go:embed blank.toml
	blank []byte
)

// folder is the simulated cabinet's disk. It is locked for as long as its sandbox runs.
type folder struct {
	path   string
	unlock func()
}

func newFolder(isBlank bool) (f folder, err error) {
	removeAbandoned(os.TempDir())
	if f.path, err = os.MkdirTemp("", folderPrefix); err != nil {
		return f, fmt.Errorf("the sandbox needs a temporary folder: %w", err)
	}
	if f.unlock, err = store.Lock(f.path); err != nil {
		return f, errors.Join(err, os.Remove(f.path))
	}
	if isBlank {
		err = os.WriteFile(f.configPath(), blank, 0o600)
	} else {
		err = errors.Join(os.WriteFile(f.configPath(), example, 0o600), os.WriteFile(filepath.Join(f.path, "keys.toml"), exampleKeys(), 0o600))
	}
	if err != nil {
		return f, errors.Join(err, f.remove())
	}
	return f, nil
}

// exampleKeys are new at each start, so that none can be copied into a real cabinet.
func exampleKeys() (file []byte) {
	for function := range pocsag.Function(4) {
		var secret pocsag.Secret
		_, _ = rand.Read(secret[:]) // never fails
		file = fmt.Appendf(file, "[[key]]\nric = %d\nfunction = \"%s\"\nkey = \"%x\"\n", exampleRIC, function, secret[:])
	}
	return file
}

func (f folder) configPath() string { return filepath.Join(f.path, "sirene.toml") }
func (f folder) stateDir() string   { return filepath.Join(f.path, "state") }

func (f folder) remove() error {
	f.unlock()
	return removeTree(f.path)
}

// removeTree is os.RemoveAll by the older calls of Windows, since Wine 8 lacks the one that that uses.
func removeTree(path string) (err error) {
	entries, _ := os.ReadDir(path) // if it cannot be read, its removal tells
	for _, entry := range entries {
		if inner := filepath.Join(path, entry.Name()); entry.IsDir() {
			err = errors.Join(err, removeTree(inner))
		} else {
			err = errors.Join(err, os.Remove(inner))
		}
	}
	return errors.Join(err, os.Remove(path))
}

// removeAbandoned clears up after sandboxes that were killed. What it cannot remove is another user's.
func removeAbandoned(temp string) {
	entries, _ := os.ReadDir(temp)
	for _, entry := range entries {
		number, ours := strings.CutPrefix(entry.Name(), folderPrefix)
		if !ours || number == "" || strings.Trim(number, "0123456789") != "" || !entry.IsDir() {
			continue
		}
		if info, err := entry.Info(); err != nil || time.Since(info.ModTime()) < abandonedAfter {
			continue
		}
		path := filepath.Join(temp, entry.Name())
		if unlock, err := store.Lock(path); err == nil {
			_ = folder{path, unlock}.remove()
		}
	}
}
