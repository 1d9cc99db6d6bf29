package plan

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/internal/translations"
)

// Level says how much a finding matters. An error stops a build.
type Level int

// The levels.
const (
	Note Level = iota
	Warning
	Error
)

func (l Level) String() string { return [...]string{"note", "warning", "error"}[l] }

// Kind names a finding, in JSON and as its message under plan.finding.
type Kind string

// Finding is something that is wrong, or that the planner should know.
type Finding struct {
	Level  Level
	Kind   Kind
	File   string
	Row    int    // or the line, in a file that is no sheet; 0 for the whole file
	Cell   string // such as "E5", where one is at fault
	Site   string
	Others int // further sites of which the same is true

	inSheet bool
	values  []any
}

// place is a cell, or with column 0 a row. Both count from 1.
type place struct{ row, column int }

func (d *District) finding(level Level, kind Kind, s *Site, at place, values ...any) Finding {
	f := Finding{Level: level, Kind: kind, File: d.Sheet, Row: at.row, inSheet: true, values: values}
	if at.column > 0 {
		f.Cell, _ = excelize.CoordinatesToCellName(at.column, at.row) // past a spreadsheet's last row, the row alone is named
	}
	if s != nil {
		f.Site, f.Row = s.Label(), cmp.Or(at.row, s.Rows[0])
	}
	return f
}

func inFile(level Level, kind Kind, file string, line int, values ...any) Finding {
	return Finding{Level: level, Kind: kind, File: file, Row: line, values: values}
}

func (f Finding) about(s *Site) Finding {
	f.Site = s.Label()
	return f
}

// kindSetting is a problem that the configuration's own check has found. Its one value is that check's text.
const kindSetting Kind = "setting"

func unusable(path string, err error) Finding {
	if limit, tooLarge := errors.AsType[textfile.TooLargeError](err); tooLarge {
		return inFile(Error, "too_large", path, 0, "limit", int(limit)/1_000_000)
	} else if errors.Is(err, fs.ErrNotExist) {
		return inFile(Error, "no_file", path, 0)
	}
	return inFile(Error, "unusable", path, 0, "cause", err.Error())
}

// Message is the cause and the mend.
func (f Finding) Message(l translations.Language) string {
	if f.Kind != kindSetting {
		return plain.Text(l.Text("plan.finding."+string(f.Kind), f.values...))
	}
	text := fmt.Sprint(f.values...)
	if l != translations.English {
		text = l.Problem(text)
	}
	return plain.Text(text)
}

// Who names the site, and how many more there are.
func (f Finding) Who(l translations.Language) string {
	if f.Others > 0 {
		return plain.Text(l.Text("plan.and_more", "first", f.Site, "Count", f.Others))
	}
	return plain.Text(f.Site)
}

// Where names the row and cell, or another file and its line.
func (f Finding) Where(l translations.Language) string {
	name := plain.Text(f.File[strings.LastIndexAny(f.File, `/\`)+1:])
	switch {
	case f.Row == 0:
		return name
	case !f.inSheet:
		return l.Text("plan.place.line", "file", name, "row", f.Row)
	case f.Cell != "":
		return l.Text("plan.place.cell", "row", f.Row, "cell", f.Cell)
	}
	return l.Text("plan.place.row", "row", f.Row)
}

// Text is the whole finding on one line, safe for a terminal.
func (f Finding) Text(l translations.Language) string {
	parts := []string{plain.Text(f.File), l.Text("plan.level." + f.Level.String())}
	if f.Row > 0 {
		parts[0] += fmt.Sprint(":", f.Row)
	}
	subject := f.Who(l)
	if f.inSheet && f.Row > 0 {
		subject = strings.TrimPrefix(subject+", "+f.Where(l), ", ")
	}
	if subject != "" {
		parts = append(parts, subject)
	}
	return strings.Join(append(parts, f.Message(l)), ": ")
}

func (f Finding) Error() string { return f.Text(translations.English) }

// Findings come with the errors first, and then by row.
type Findings []Finding

// Count returns how many are of a level.
func (fs Findings) Count(level Level) (n int) {
	for _, f := range fs {
		if f.Level == level {
			n++
		}
	}
	return n
}

// Counts sums a check up.
func (d *District) Counts(fs Findings, l translations.Language) string {
	count := func(what string, n int) string { return l.Text("plan.count."+what, "Count", n) }
	return fmt.Sprintf("%s, %s: %s, %s, %s", count("sites", len(d.Sites)), count("addresses", len(d.uses)),
		count("errors", fs.Count(Error)), count("warnings", fs.Count(Warning)), count("notes", fs.Count(Note)))
}

func (fs Findings) sort() {
	slices.SortStableFunc(fs, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(b.Level, a.Level), cmp.Compare(a.File, b.File), cmp.Compare(a.Row, b.Row))
	})
}

// merged makes one finding of those that many sites have from the same line of another file than the sheet.
func (fs Findings) merged(sheet string) (merged Findings) {
	first := map[string]int{}
	for _, f := range fs {
		key := fmt.Sprint(f.File, f.Row, f.Kind, f.values)
		i, seen := first[key]
		switch {
		case !seen:
			first[key], merged = len(merged), append(merged, f)
		case merged[i].Site != f.Site && f.File != sheet:
			merged[i].Others++
		}
	}
	return merged
}

// shown is a cell's text in a message.
func shown(text string) string { return plain.Clip(strings.Join(strings.Fields(text), " "), 60) }
