package scenario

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

// KeysName is the rig's own keys file, which leaves a cabinet's untouched.
const KeysName = "hil.keys.toml"

// Document is a configuration in the form in which a target can rewire it.
type Document = map[string]any

// Files is what a scenario's cabinet is set up with.
type Files struct {
	Config []byte
	Keys   []byte // nil if it needs none
}

// maxKeys leaves room for every sub-address of a group.
const maxKeys = 70_000

type boundError struct {
	line int
	error
}

// ParseDocument reads TOML as people save it, with its keys in lower case.
func ParseDocument(data []byte) (Document, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	text = textfile.MendTOML(text)
	if line, err := textfile.BoundTOML(text, maxKeys); err != nil {
		return nil, boundError{line, err}
	}
	doc := Document{}
	if err := toml.Unmarshal([]byte(text), &doc); err != nil {
		return nil, err
	}
	return lowerKeys(doc).(Document), nil
}

func lowerKeys(v any) any {
	switch v := v.(type) {
	case Document:
		lower := Document{}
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
func overlay(base, changes Document) {
	for key, change := range changes {
		section, wasSection := base[key].(Document)
		changed, isSection := change.(Document)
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

// Section returns a section of a document, or an empty one that belongs to nothing.
func Section(doc Document, path ...string) Document {
	for _, key := range path {
		next, ok := doc[key].(Document)
		if !ok {
			return Document{}
		}
		doc = next
	}
	return doc
}

func buildCabinet(name string, sections map[string]section) (Files, *config.Config, error) {
	doc, err := ParseDocument(standardCabinet)
	if err != nil {
		return Files{}, nil, err
	}
	changes, err := ParseDocument([]byte(sections["config"].text))
	if err != nil {
		line := sections["config"].line
		if past, ok := errors.AsType[boundError](err); ok {
			return Files{}, nil, fmt.Errorf("%s:%d: %w", name, line+past.line, past)
		}
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			row, _ := at.Position()
			line += row
		}
		return Files{}, nil, fmt.Errorf("%s:%d: this is no valid TOML (%s)", name, line, plain.Text(err.Error()))
	}
	overlay(doc, changes)
	var keys []byte
	if section, given := sections["keys"]; given {
		keys = []byte(section.text)
	}
	files, err := NewFiles(doc, keys)
	if err != nil {
		return files, nil, err
	}
	cfg, problems := files.Check()
	for i, p := range problems {
		if problems[i].File, problems[i].Line = name, sections["config"].lineAbout(p.Text); p.File == KeysName {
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

// NewFiles writes a document out, naming the keys file if there are keys.
func NewFiles(doc Document, keys []byte) (Files, error) {
	if delete(doc, "keys"); keys != nil {
		doc["keys"] = KeysName
	}
	data, err := toml.Marshal(doc)
	return Files{data, keys}, err
}

// Check reads the files as a cabinet would.
func (f Files) Check() (*config.Config, config.Problems) {
	return config.Parse(config.File{Path: "cabinet.toml", Data: f.Config}, func(string) (config.File, error) {
		if f.Keys == nil {
			return config.File{}, fs.ErrNotExist
		}
		return config.File{Path: KeysName, Data: f.Keys}, nil
	})
}

// Rewired returns the files as a target's hardware needs them.
func (f Files) Rewired(rewire func(Document)) (Files, error) {
	doc, err := ParseDocument(f.Config)
	if err != nil {
		return f, err
	}
	rewire(doc)
	return NewFiles(doc, f.Keys)
}

// The keys of a section that describe hardware, and not behaviour.
var (
	SourceKeys = []string{"command", "file", "line", "format", "rate", "offset", "stall"}
	RadioKeys  = []string{"port", "baud", "rtscts"}
	PinKeys    = []string{"line", "invert", "bias"}
)

// Transplant gives a section the hardware of another.
func Transplant(to, from Document, keys []string) {
	for _, key := range keys {
		if delete(to, key); from[key] != nil {
			to[key] = from[key]
		}
	}
}
