package reconfigure

import (
	"bytes"
	"errors"
	"path/filepath"
	"reflect"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/store"
)

const (
	goodSuffix  = ".good"
	goodInState = "configuration.json"
)

// Home is where a cabinet keeps its files.
type Home struct {
	Path     string // of the configuration
	StateDir string
	// Drove reports whether these are the outputs that the daemon last drove. That is all the
	// proof there is that a cabinet has worked, if it was upgraded from a version that kept no copy.
	Drove func(config.Board) bool
}

// goodCopy is the last files that ran. It is a stored format, kept twice: whole beside
// the configuration, and without the keys in the state folder, since either folder may fail.
type goodCopy struct {
	Files
	Name     string `json:"name"`
	StateDir string `json:"state_dir"`
	Serial   uint64 `json:"serial"` // tells the newer of the two
}

func (h Home) copyPaths() (whole, keyless string) {
	return h.Path + goodSuffix, filepath.Join(h.StateDir, goodInState)
}

// lastGood ignores the copy of another cabinet, which shares the configuration or the state folder but not both.
func (h Home) lastGood() (goodCopy, bool) {
	wholePath, keylessPath := h.copyPaths()
	// One that is damaged is as good as none, and Remember replaces it.
	whole, hasWhole, _ := store.Load[goodCopy](wholePath)
	keyless, hasKeyless, _ := store.Load[goodCopy](keylessPath)
	hasKeyless = hasKeyless && keyless.Name == filepath.Base(h.Path)
	sameCabinet := whole.StateDir == absolute(h.StateDir) || hasKeyless && whole.StateDir == keyless.StateDir // moved together
	switch {
	case hasWhole && sameCabinet && (!hasKeyless || whole.Serial >= keyless.Serial):
		return whole, true
	case hasKeyless:
		return keyless, true
	}
	return goodCopy{}, false
}

// LastGood returns the last configuration that ran, with its keys if they can be had.
func (h Home) LastGood() (Checked, bool) {
	good, found := h.lastGood()
	if !found {
		return Checked{}, false
	}
	return h.best(good, good.Config)
}

// Remember makes these files the last good ones. It writes only what has changed.
func (h Home) Remember(f Files) error {
	last, _ := h.lastGood()
	whole := goodCopy{Files: f, Name: filepath.Base(h.Path), StateDir: absolute(h.StateDir), Serial: last.Serial}
	if !bytes.Equal(last.Config, f.Config) || last.KeysPath != "" && !bytes.Equal(last.Keys, f.Keys) {
		whole.Serial++
	}
	if len(whole.Keys) == 0 {
		whole.Keys = nil // as it is read back
	}
	keyless := whole
	keyless.KeysPath, keyless.Keys = "", nil
	wholePath, keylessPath := h.copyPaths()
	return errors.Join(saveIfChanged(wholePath, whole), saveIfChanged(keylessPath, keyless))
}

func saveIfChanged(path string, c goodCopy) error {
	if stored, found, _ := store.Load[goodCopy](path); found && reflect.DeepEqual(stored, c) {
		return nil
	}
	store.Sweep(path)
	return store.Save(path, c)
}
