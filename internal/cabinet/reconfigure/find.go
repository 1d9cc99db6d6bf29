package reconfigure

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/textfile"
)

// Found is what a cabinet can run.
type Found struct {
	Checked
	Worked     bool // the cabinet has a last good copy
	HasRun     bool // and that is this configuration
	RolledBack bool // a change that was not confirmed has been undone
}

// Find returns the files on disk if they are sound, and otherwise what comes
// closest to them, with a Failure. It fails only if nothing has ever run here.
func (h Home) Find() (Found, error) {
	store.Sweep(h.Path)
	store.Sweep(h.Path + undoSuffix)
	good, worked := h.lastGood()
	found := Found{Worked: worked}
	if old, pending := h.undo(good); pending {
		good.Files = old
		if err := Rollback(h.Path, old); err != nil {
			why := "a change was not confirmed, and cannot be undone on disk (" + rootCause(err) + ")"
			if c, err := check(h.Path, old.Config, old.readKeys); err == nil { // the keys on disk are the change's too
				c.Failure = OnCopy(why)
				return h.complete(found, good, c), nil
			}
			return h.standIn(found, good, why, old.Config)
		}
		found.RolledBack = true
	}

	onDisk, err := Load(h.Path)
	if err == nil {
		err = h.checkWhole(onDisk, good)
	}
	if err == nil {
		return h.complete(found, good, onDisk), nil
	}
	candidates := [][]byte{onDisk.Files.Config, good.Config}
	if good.Config == nil {
		candidates = h.salvage(onDisk.Files.Config)
	}
	if found, standInErr := h.standIn(found, good, h.describe(onDisk, err), candidates...); standInErr == nil {
		return found, nil
	}
	return Found{}, err
}

// undo returns the files from before a change that has not been committed.
func (h Home) undo(good goodCopy) (old Files, pending bool) {
	old, pending, err := store.Load[Files](h.Path + undoSuffix)
	if !errors.Is(err, store.ErrDamaged) {
		return old, pending
	}
	if good.Config == nil {
		_, _ = store.SetAside(h.Path + undoSuffix) // there is nothing to go back to
	}
	return good.Files, good.Config != nil
}

// Confirmed returns the configuration from before a change that has not been committed, if there is one.
func (h Home) Confirmed() (Checked, bool) {
	good, _ := h.lastGood()
	old, pending := h.undo(good)
	c, err := checkWithoutKeys(h.Path, old.Config)
	c.Retired = old.Retired
	return c, pending && err == nil
}

func (h Home) standIn(found Found, good goodCopy, why string, configs ...[]byte) (Found, error) {
	c, ok := h.best(good, configs...)
	if !ok {
		return Found{}, errors.New(why)
	}
	switch {
	case c.Config.KeysFile != "" && c.KeysPath == "":
		c.Failure = "the cabinet runs without keys, and refuses every POCSAG call that needs one: " + why
	case good.Config == nil:
		c.Failure = "the cabinet runs on what could be saved of its configuration: " + why
	default:
		c.Failure = OnCopy(why)
	}
	return h.complete(found, good, c), nil
}

// OnCopy is the Failure of a cabinet that cannot use its files, for this reason.
func OnCopy(why string) string { return "the cabinet runs on its last good copy: " + why }

func (h Home) complete(found Found, good goodCopy, c Checked) Found {
	c.Retired = good.Retired
	if found.HasRun = bytes.Equal(c.Files.Config, good.Config); !found.HasRun {
		if before, err := checkWithoutKeys(h.Path, good.Config); err == nil {
			before.Retired = good.Retired
			c.Retired = Retire(before, c.Config)
		}
	}
	found.Checked = c
	return found
}

// best returns the first configuration that passes with the keys on disk or those of the copy, or else the first that does without.
func (h Home) best(good goodCopy, configs ...[]byte) (Checked, bool) {
	copiedKeys := func(path string) (config.File, error) {
		if good.KeysPath == "" || filepath.Base(path) != filepath.Base(good.KeysPath) {
			return config.File{}, errors.New("has no copy")
		}
		return good.readKeys(path)
	}
	usable := func(c Checked, err error) bool {
		return err == nil && h.checkWhole(c, good) == nil && (good.Config != nil || h.Drove(c.Config.Board))
	}
	for _, data := range configs {
		for _, keys := range []func(string) (config.File, error){readKeys, copiedKeys} {
			if c, err := check(h.Path, data, keys); usable(c, err) {
				c.Retired = good.Retired
				return c, true
			}
		}
	}
	for _, data := range configs {
		if c, err := checkWithoutKeys(h.Path, data); usable(c, err) && c.Config.KeysFile != "" {
			c.Retired = good.Retired
			return c, true
		}
	}
	return Checked{}, false
}

// checkWhole finds a file that passes its check although it has lost its end. To delete a
// file's last lines on purpose looks the same, and the error says how to tell the two apart.
func (h Home) checkWhole(c Checked, good goodCopy) error {
	cutShort := func(path string) error {
		return fmt.Errorf("%s has lost its end; if that is meant, add a comment as its last line", filepath.Base(path))
	}
	if isBeginning(c.Files.Config, good.Config) {
		if whole, _ := check(h.Path, good.Config, c.readKeys); !reflect.DeepEqual(c.Config, whole.Config) {
			return cutShort(h.Path)
		}
	}
	if filepath.Base(c.KeysPath) == filepath.Base(good.KeysPath) && isBeginning(c.Keys, good.Keys) {
		if whole, err := check(h.Path, c.Files.Config, good.readKeys); err == nil && !reflect.DeepEqual(c.Config, whole.Config) {
			return cutShort(c.KeysPath)
		}
	}
	return nil
}

// IsCutShort reports whether the configuration on disk is only the beginning of the last good one.
func (h Home) IsCutShort() bool {
	good, _ := h.lastGood()
	data, _, err := textfile.Read(h.Path)
	return err == nil && isBeginning(bytes.TrimRight(data, "\x00"), good.Config)
}

func isBeginning(part, whole []byte) bool {
	return len(part) < len(whole) && bytes.HasPrefix(whole, part)
}

// salvage lists what may serve for a damaged configuration of which there is no copy: the file without the zeros
// that a power cut leaves, without a torn last section or two, and at last the one that it replaced.
func (h Home) salvage(data []byte) [][]byte {
	const tornSections = 2
	configs := [][]byte{data}
	data, _, _ = bytes.Cut(data, []byte("\x00\x00\x00"))
	data = bytes.TrimRight(data, "\x00")
	if bytes.HasSuffix(data, []byte("\n")) { // otherwise its last value may be half of one
		configs = append(configs, data)
	}
	for range tornSections {
		data = data[:bytes.LastIndex(data, []byte("\n["))+1]
		configs = append(configs, data)
	}
	if previous, found, _ := store.Load[Files](h.Path + previousSuffix); found {
		configs = append(configs, previous.Config)
	}
	return configs
}

// describe words the first error for the journal, which must not quote even a mistyped line of the keys file.
func (h Home) describe(c Checked, err error) string {
	i := slices.IndexFunc(c.Warnings, func(p config.Problem) bool { return !p.Warning })
	switch {
	case i < 0:
		return err.Error()
	case c.Warnings[i].File != h.Path:
		return c.Warnings[i].File + " is damaged; sirene check says where"
	}
	return c.Warnings[i].String()
}

// rootCause leaves out the names of temporary files, which differ with every try.
func rootCause(err error) string {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err.Error()
}
