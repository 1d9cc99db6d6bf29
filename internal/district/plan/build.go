package plan

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/internal/textfile/tomledit"
)

// State says what a build has done to a site's files.
type State string

// The states.
const (
	New     State = "new"
	Changed State = "changed"
	Same    State = "same"
	Removed State = "removed"
)

// Built is one site's part in a build.
type Built struct {
	Site    string   `json:"site"`
	File    string   `json:"file"`
	State   State    `json:"state"`
	Changes []Change `json:"changes,omitempty"`
}

// folder is where a build goes, with the text of each file that an earlier one has written.
type folder struct {
	path    string
	earlier map[string]string
	foreign map[string]bool // in lower case, as Windows and macOS compare names
}

// Build writes each site's files into a folder, and removes those of sites that are gone. It touches no file that a
// build has not written. The district must have no errors.
func (d *District) Build(path string) ([]Built, error) {
	f, err := openFolder(path)
	if err != nil {
		return nil, err
	}
	for _, s := range d.Sites {
		for _, name := range []string{s.FileName(), s.keysFileName()} {
			if f.foreign[name] {
				return nil, inFile(Error, "not_built_here", filepath.Join(path, name), 0).about(s)
			}
		}
	}
	built := make([]Built, len(d.Sites))
	failures := make([]error, len(d.Sites))
	d.EachSite(func(i int, s *Site) { built[i], failures[i] = f.write(s) })
	if i := slices.IndexFunc(failures, func(err error) bool { return err != nil }); i >= 0 {
		return nil, failures[i]
	}
	for _, s := range d.Sites {
		delete(f.earlier, s.FileName())
		delete(f.earlier, s.keysFileName())
	}
	var removed []Built
	for _, name := range slices.Sorted(maps.Keys(f.earlier)) {
		if err := f.remove(name); err != nil {
			return nil, err
		}
		if !strings.HasSuffix(name, keysSuffix) {
			removed = append(removed, Built{Site: tomledit.Parse(f.earlier[name]).Get("name"), File: name, State: Removed})
		}
	}
	return slices.Concat(built, removed), nil
}

func openFolder(path string) (*folder, error) {
	err := os.MkdirAll(path, 0o755)
	entries, listErr := os.ReadDir(path)
	if err != nil || listErr != nil {
		return nil, inFile(Error, "no_folder", path, 0)
	}
	f := &folder{path, map[string]string{}, map[string]bool{}}
	for _, entry := range entries {
		name, text := entry.Name(), ""
		if strings.HasSuffix(name, ".toml") && entry.Type().IsRegular() {
			data, _, _ := textfile.Read(filepath.Join(path, name)) // what cannot be read is not ours
			text, _ = textfile.Decode(data)
		}
		if strings.HasPrefix(text, mark(name)) {
			f.earlier[name] = text
		} else {
			f.foreign[strings.ToLower(name)] = true
		}
	}
	return f, nil
}

func (f *folder) write(s *Site) (Built, error) {
	configuration, keys := s.Files()
	b := Built{Site: s.Label(), File: s.FileName(), State: Same}
	old, existed := f.earlier[b.File]
	if old != string(configuration) && existed {
		changes, readable := Compare(old, string(configuration))
		if b.Changes = changes; !readable {
			b.Changes = []Change{{Subject: "unreadable"}}
		} else if changes == nil {
			b.Changes = []Change{{Subject: "wording"}}
		}
	}
	if f.earlier[s.keysFileName()] != string(keys) && existed {
		b.Changes = append(b.Changes, Change{Subject: "keys"})
	}
	if !existed {
		b.State = New
	} else if b.Changes != nil {
		b.State = Changed
	}
	// The keys go first, so that a build that is cut off has left no configuration without them.
	if err := f.put(s.keysFileName(), keys, 0o600); err != nil {
		return b, err
	}
	return b, f.put(b.File, configuration, 0o644)
}

// put leaves a file that is right as it is, with its time. Any other is replaced in one step, or with no data removed.
func (f *folder) put(name string, data []byte, mode fs.FileMode) error {
	path := filepath.Join(f.path, name)
	if _, existed := f.earlier[name]; data == nil && !existed {
		return nil
	} else if data == nil {
		return f.remove(name)
	} else if old, oldMode, _ := textfile.Read(path); bytes.Equal(old, data) && (mode&0o044 != 0 || !othersCanRead(oldMode)) {
		return nil
	}
	return cannotWrite(path, textfile.Replace(path, data, mode))
}

func (f *folder) remove(name string) error {
	path := filepath.Join(f.path, name)
	return cannotWrite(path, os.Remove(path))
}

func cannotWrite(path string, err error) error {
	if err == nil {
		return nil
	}
	return inFile(Error, "cannot_write", path, 0, "cause", fmt.Sprint(textfile.Explain(err)))
}
