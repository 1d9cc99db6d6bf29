package hil

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
)

//go:embed standard.toml
var standardCabinet []byte

// keysName is the rig's own keys file, which leaves a cabinet's untouched.
const keysName = "hil.keys.toml"

// document is a configuration in the form in which a target can rewire it.
type document = map[string]any

// cabinetFiles is what a scenario's cabinet is set up with.
type cabinetFiles struct {
	config []byte
	keys   []byte // nil if it needs none
}

func parseDocument(data []byte) (document, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	doc := document{}
	if err := toml.Unmarshal([]byte(textfile.MendTOML(text)), &doc); err != nil {
		return nil, err
	}
	return lowerKeys(doc).(document), nil
}

func lowerKeys(v any) any {
	switch v := v.(type) {
	case document:
		lower := document{}
		for key, value := range v {
			lower[strings.ToLower(key)] = lowerKeys(value)
		}
		return lower
	case []any:
		for i := range v {
			v[i] = lowerKeys(v[i])
		}
	}
	return v
}

// overlay changes base: sections merge, false removes a section, and all else replaces.
func overlay(base, changes document) {
	for key, change := range changes {
		section, wasSection := base[key].(document)
		changed, isSection := change.(document)
		switch {
		case wasSection && isSection:
			overlay(section, changed)
		case wasSection && change == false:
			delete(base, key)
		default:
			base[key] = change
		}
	}
}

// part returns a section of a document, or an empty one that belongs to nothing.
func part(doc document, path ...string) document {
	for _, key := range path {
		next, ok := doc[key].(document)
		if !ok {
			return document{}
		}
		doc = next
	}
	return doc
}

func buildCabinet(name string, sections map[string]section) (cabinetFiles, *config.Config, error) {
	doc, err := parseDocument(standardCabinet)
	if err != nil {
		return cabinetFiles{}, nil, err
	}
	changes, err := parseDocument([]byte(sections["config"].text))
	if err != nil {
		line := sections["config"].line
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			row, _ := at.Position()
			line += row
		}
		return cabinetFiles{}, nil, fmt.Errorf("%s:%d: this is no valid TOML (%s)", name, line, plain.Text(err.Error()))
	}
	overlay(doc, changes)
	var keys []byte
	if section, given := sections["keys"]; given {
		keys = []byte(section.text)
	}
	files, err := newCabinetFiles(doc, keys)
	if err != nil {
		return files, nil, err
	}
	cfg, problems := files.check()
	for i, p := range problems {
		if problems[i].File, problems[i].Line = name, sections["config"].lineAbout(p.Text); p.File == keysName {
			problems[i].Line = sections["keys"].line + p.Line
		}
	}
	return files, cfg, problems.Err()
}

var quotedWord = regexp.MustCompile(`"([^"]+)"`)

// lineAbout guesses which line a problem is about, since the merged configuration has lines of its own.
func (s section) lineAbout(problem string) int {
	if word := quotedWord.FindStringSubmatch(problem); word != nil {
		if i := strings.Index(strings.ToLower(s.text), strings.ToLower(word[1])); i >= 0 {
			return s.line + 1 + strings.Count(strings.ToLower(s.text)[:i], "\n")
		}
	}
	return s.line
}

func newCabinetFiles(doc document, keys []byte) (cabinetFiles, error) {
	if delete(doc, "keys"); keys != nil {
		doc["keys"] = keysName
	}
	data, err := toml.Marshal(doc)
	return cabinetFiles{data, keys}, err
}

func (f cabinetFiles) check() (*config.Config, config.Problems) {
	return config.Parse(config.File{Path: "cabinet.toml", Data: f.config}, func(string) (config.File, error) {
		if f.keys == nil {
			return config.File{}, fs.ErrNotExist
		}
		return config.File{Path: keysName, Data: f.keys}, nil
	})
}

// rewired returns the files as a target's hardware needs them.
func (f cabinetFiles) rewired(rewire func(document)) (cabinetFiles, error) {
	doc, err := parseDocument(f.config)
	if err != nil {
		return f, err
	}
	rewire(doc)
	return newCabinetFiles(doc, f.keys)
}

// The keys of a section that describe hardware, and not behaviour.
var (
	sourceKeys = []string{"command", "file", "line", "format", "rate", "offset", "stall"}
	radioKeys  = []string{"port", "baud", "rtscts"}
	pinKeys    = []string{"line", "invert", "bias"}
)

// transplant gives a section the hardware of another.
func transplant(to, from document, keys []string) {
	for _, key := range keys {
		if delete(to, key); from[key] != nil {
			to[key] = from[key]
		}
	}
}
