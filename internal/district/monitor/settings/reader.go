package settings

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/internal/textfile/tomledit"
)

const (
	maxKeys     = 1000
	maxProblems = 20
)

// reader takes typed values out of a file by their paths. A wrong one reads as its default, so that one run finds every error.
type reader struct {
	file     string
	document *tomledit.Document
	values   map[string]tomledit.Value
	problems config.Problems
	recalled bool
}

func newReader(file string, data []byte) (*reader, error) {
	r := &reader{file: file, values: map[string]tomledit.Value{}}
	text, err := textfile.DecodeUpTo(data, MaxSize)
	if err != nil {
		r.failAt(0, "%v", err)
		return nil, r.err()
	}
	text = textfile.MendTOML(text)
	if line, err := textfile.BoundTOML(text, maxKeys); err != nil {
		r.failAt(line, "%v", err)
		return nil, r.err()
	}
	if err := toml.Unmarshal([]byte(text), new(map[string]any)); err != nil {
		line, lines := 0, strings.Split("\n"+text, "\n")
		if at, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ = at.Position()
		}
		r.failAt(line, "%s", textfile.ExplainTOML(lines[min(line, len(lines)-1)], err))
		return nil, r.err()
	}
	r.document = tomledit.Parse(text)
	for v := range r.document.Values() {
		if first, twice := r.values[v.Path]; twice {
			r.failAt(v.Line, "%s is given twice, first in line %d; keep one", keyOf(v.Path), first.Line)
		}
		r.values[v.Path] = v
	}
	return r, nil
}

func (r *reader) err() error {
	slices.SortStableFunc(r.problems, func(a, b config.Problem) int { return cmp.Compare(a.Line, b.Line) })
	return r.problems[:min(len(r.problems), maxProblems)].Err()
}

func (r *reader) failAt(line int, format string, args ...any) {
	r.problems = append(r.problems, config.Problem{File: r.file, Line: line, Text: fmt.Sprintf(format, args...)})
}

// fail names the key, and its line or that of the section which lacks it.
func (r *reader) fail(path, format string, args ...any) {
	around := path
	for around != "" && r.values[around].Line == 0 {
		around = around[:max(strings.LastIndexByte(around, '.'), 0)]
	}
	r.failAt(r.values[around].Line, "%s %s", keyOf(path), fmt.Sprintf(format, args...))
}

func keyOf(path string) string {
	parts := slices.DeleteFunc(strings.Split(path, "."), isIndex)
	return plain.Clip(strings.Join(parts, "."), 40)
}

func isIndex(key string) bool {
	_, err := strconv.Atoi(key)
	return err == nil
}

// allow refuses all other keys of a section.
func (r *reader) allow(section string, known ...string) {
	if v, ok := r.values[section]; ok && v.IsPlain() {
		r.fail(section, "must be a section; write [%s] on a line of its own", keyOf(section))
	}
	prefix, seen := strings.TrimPrefix(section+".", "."), slices.Clone(known)
	for v := range r.document.Values() {
		rest, within := strings.CutPrefix(v.Path, prefix)
		if key, _, _ := strings.Cut(rest, "."); within && !slices.Contains(seen, key) {
			seen = append(seen, key)
			r.failAt(v.Line, "%s is unknown here; use one of %s", keyOf(prefix+key), strings.Join(known, ", "))
		}
	}
}

func (r *reader) has(path string) bool { return r.document.Has(path) }

// items returns the paths of a list's items. A single value, or a single section, is a list of one.
func (r *reader) items(path string, limit int) (paths []string) {
	keys := r.document.Keys(path)
	isList := strings.HasPrefix(r.values[path].Written, "[") || len(keys) > 0 && isIndex(keys[0])
	if !isList && r.has(path) {
		return []string{path}
	}
	for _, key := range keys {
		paths = append(paths, path+"."+key)
	}
	if len(paths) > limit {
		r.fail(paths[limit], "is given more than %d times; remove some", limit)
	}
	return paths[:min(len(paths), limit)]
}

// exact is a value with its blanks.
func (r *reader) exact(path string) string {
	v, ok := r.values[path]
	if r.has(path) && (!ok || !v.IsPlain()) {
		r.fail(path, "must be a single value")
		return ""
	}
	return v.Text()
}

func (r *reader) text(path string) string { return strings.TrimSpace(r.exact(path)) }

func (r *reader) need(path, example string) string {
	text := r.text(path)
	if text == "" {
		r.fail(path, "is missing; add a line such as %s = %q", path[strings.LastIndexByte(path, '.')+1:], example)
	}
	return text
}

func choice[T ~string](r *reader, path string, fallback T, choices ...T) T {
	if !r.has(path) {
		return fallback
	}
	chosen := T(strings.ToLower(r.text(path)))
	if !slices.Contains(choices, chosen) {
		r.fail(path, "%q is unknown; use one of %q", plain.Clip(string(chosen), 24), choices)
		return fallback
	}
	return chosen
}

func (r *reader) integer(path string, fallback, lowest, highest int) int {
	if !r.has(path) {
		return fallback
	}
	n, err := textfile.ParseInteger(r.text(path))
	if err != nil || n < int64(lowest) || n > int64(highest) {
		r.fail(path, "must be a whole number from %d to %d", lowest, highest)
		return fallback
	}
	return int(n)
}

func (r *reader) duration(path string, fallback, shortest, longest time.Duration) time.Duration {
	if !r.has(path) {
		return fallback
	}
	switch d, err := textfile.ParseDuration(r.text(path)); {
	case err != nil:
		r.fail(path, "%v", err)
	case d < shortest || d > longest:
		r.fail(path, "is out of range; use %s to %s", textfile.FormatDuration(shortest), textfile.FormatDuration(longest))
	default:
		return d
	}
	return fallback
}

// firstOf is the path of a list's first section, since the list itself has no line.
func (r *reader) firstOf(path string) string {
	if r.has(path + ".0") {
		return path + ".0"
	}
	return path
}
