package plan

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/agnivade/levenshtein"

	"github.com/sirene/sirene/internal/district/sheet"
)

// column is what a heading stands for.
type column int

const (
	siteColumn column = iota
	municipalityColumn
	issiColumn
	gssiColumn
	loopsColumn
	subsColumn
	ricColumn
	latitudeColumn
	longitudeColumn
	settingsColumn
	columnCount
)

// headings has the German name of each column, the English one, and what else people call it, the best first.
var headings = [columnCount][]string{
	siteColumn:         {"Standort", "Site", "Sirenenstandort", "Standortname", "Site name", "Location", "Name", "Bezeichnung"},
	municipalityColumn: {"Gemeinde", "Municipality", "Kommune", "Stadt/Gemeinde", "Community", "Town"},
	issiColumn:         {"ISSI", "ISSI"},
	gssiColumn:         {"GSSI", "GSSI", "Alarmierungsgruppe"},
	loopsColumn:        {"Schleifen", "Loops", "Schleife", "Loop", "Fünftonfolge", "Fünftonfolgen"},
	subsColumn:         {"Sub-Adressen", "Sub-addresses", "Sub-Adresse", "Sub-address", "Subs", "Sub"},
	ricColumn:          {"RIC", "RIC", "RICs"},
	latitudeColumn:     {"Breite", "Latitude", "Breitengrad", "Lat", "Geogr. Breite", "Geografische Breite"},
	longitudeColumn:    {"Länge", "Longitude", "Längengrad", "Lon", "Lng", "Long", "Geogr. Länge", "Geografische Länge"},
	settingsColumn:     {"Einstellungen", "Settings", "Overrides"},
}

// isList reports whether the column may stand several times, as "Schleife 1" and "Schleife 2" do.
func (c column) isList() bool {
	return c == loopsColumn || c == subsColumn || c == ricColumn || c == settingsColumn
}

var (
	umlauts       = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss")
	bracketedNote = regexp.MustCompile(`\(.*\)|\[.*\]`)
)

func letters(heading string) string {
	const longest = 100
	heading = bracketedNote.ReplaceAllString(heading[:min(len(heading), longest)], "")
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) {
			return r
		}
		return -1
	}, umlauts.Replace(strings.ToLower(heading)))
}

type meaning struct {
	column column
	rank   int
}

var meanings = func() map[string]meaning {
	all := map[string]meaning{}
	for c, names := range headings {
		for i, name := range slices.Backward(names) {
			all[letters(name)] = meaning{column(c), max(i, 1)}
		}
	}
	return all
}()

func isKnownHeading(heading string) bool {
	_, known := meanings[letters(heading)]
	return known || isSetting(heading)
}

// layout is where each column stands, counted from 0.
type layout struct {
	at       [columnCount][]int
	settings []int // the columns that are named after one setting
	header   sheet.Row
}

func (d *District) readHeader(table *sheet.Sheet) (layout, error) {
	l := layout{header: table.Header}
	var ranks [columnCount]int
	var ignored []int
	for i, heading := range table.Header.Cells {
		m, known := meanings[letters(heading)]
		taken := l.at[m.column]
		switch {
		case isSetting(heading):
			l.settings = append(l.settings, i)
		case !known, m.column.isAddress() && hasWord(heading, "hex"): // 4982 would be taken for a decimal number
			ignored = append(ignored, i)
		case taken == nil || m.column.isList():
			l.at[m.column], ranks[m.column] = append(taken, i), m.rank
		case m.rank == ranks[m.column]:
			return l, d.finding(Error, "column_twice", nil, place{table.Header.Number, i + 1}, "value", shown(heading))
		case m.rank < ranks[m.column]:
			ignored, taken[0], ranks[m.column] = append(ignored, taken[0]), i, m.rank
		default:
			ignored = append(ignored, i)
		}
	}
	if l.at[siteColumn] == nil {
		return l, d.finding(Error, "no_site_column", nil, place{row: table.Header.Number})
	}
	for _, i := range ignored {
		d.noteIgnored(l, i)
	}
	for _, c := range []column{loopsColumn, subsColumn, ricColumn} {
		for _, i := range l.at[c] {
			if heading := l.header.Cell(i); len(l.at[c]) > 1 && bracketedNote.MatchString(heading) {
				d.add(Note, "column_remark", nil, place{l.header.Number, i + 1}, "value", shown(heading))
			}
		}
	}
	return l, nil
}

// noteIgnored warns where the heading is nearly that of a column which the sheet lacks, or speaks of addresses, as "Schleife Feuer" does.
func (d *District) noteIgnored(l layout, i int) {
	heading, at := l.header.Cell(i), place{l.header.Number, i + 1}
	if heading == "" {
		return
	}
	own, isHex := letters(heading), hasWord(heading, "hex")
	for c, names := range headings {
		lacking, isAddress := l.at[c] == nil, column(c).isAddress()
		for n, name := range names {
			other := letters(name)
			isMisspelt := lacking && n < 2 && len(other) > 5 && levenshtein.ComputeDistance(own, other) <= 2
			isNamed := isAddress && (lacking || column(c).isList()) && (hasWord(heading, name) || len(other) > 5 && strings.Contains(own, other))
			switch {
			case !isMisspelt && !isNamed, isHex && !lacking: // the same addresses once more, as in BY 2.3.1.5
				continue
			case isHex:
				d.add(Warning, "column_hex", nil, at, "value", shown(heading))
			default:
				d.add(Warning, "column_misspelt", nil, at, "value", shown(heading), "name", name)
			}
			return
		}
	}
	d.add(Note, "column_ignored", nil, at, "value", shown(heading))
}

func (c column) isAddress() bool { return c >= issiColumn && c <= ricColumn }

func hasWord(heading, word string) bool {
	words := strings.FieldsFunc(heading, func(r rune) bool { return !unicode.IsLetter(r) })
	return slices.ContainsFunc(words, func(w string) bool { return strings.EqualFold(w, word) })
}

// cell is one with something in it.
type cell struct {
	place
	text string
}

// nothing is what people write into a cell that has no value.
var nothing = []string{"", "-", "--", "–", "—", "./.", "n/a", "k.a.", "k. a.", "keine", "entfällt"}

func cellsAt(row sheet.Row, columns []int) (cells []cell) {
	for _, i := range columns {
		if text := row.Cell(i); len(text) > 10 || !slices.Contains(nothing, strings.ToLower(text)) {
			cells = append(cells, cell{place{row.Number, i + 1}, text})
		}
	}
	return cells
}

func (l layout) cells(row sheet.Row, c column) []cell { return cellsAt(row, l.at[c]) }

// cell returns an empty one with its place, where there is nothing.
func (l layout) cell(row sheet.Row, c column) cell {
	if cells := l.cells(row, c); cells != nil {
		return cells[0]
	} else if l.at[c] != nil {
		return cell{place: place{row.Number, l.at[c][0] + 1}}
	}
	return cell{place: place{row: row.Number}}
}

// filled lists the columns that have something in this row.
func (l layout) filled(row sheet.Row) (columns []column) {
	for c := range columnCount {
		if l.cells(row, c) != nil || c == settingsColumn && cellsAt(row, l.settings) != nil {
			columns = append(columns, c)
		}
	}
	return columns
}
