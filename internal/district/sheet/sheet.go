// Package sheet reads a table from CSV or XLSX as Excel and LibreOffice save it, and writes tables in which every text stays text.
package sheet

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// The limits of a file that is read.
const (
	MaxSize     = 16_000_000
	MaxUnpacked = 100_000_000
	MaxRows     = 100_000 // that hold anything
	MaxColumns  = 256
	maxCells    = 4_000_000
	headerRows  = 50 // that hold anything, among which the header is
)

// Fault is why a file cannot be read. Its value is part of a message's name.
type Fault string

// The faults.
const (
	TooLarge      Fault = "too_large"
	TooLargeInner Fault = "too_large_unpacked"
	TooManyRows   Fault = "too_many_rows"
	TooWide       Fault = "too_wide"
	OtherFormat   Fault = "other_format"
	Damaged       Fault = "damaged"
	NoHeader      Fault = "no_header"
	OpenQuote     Fault = "open_quote"
)

// Error is a Fault, with its row if it has one.
type Error struct {
	Fault Fault
	Row   int
}

func (e Error) Error() string { return fmt.Sprintf("%s in row %d", e.Fault, e.Row) }

// Row is one that holds something. Its cells are trimmed, and merged ones have their value in each of their rows.
type Row struct {
	Number int // as the spreadsheet shows it
	Cells  []string
	Hidden bool  // by hand or by a filter
	Struck []int // the columns whose text is struck through, wholly or in part
	fields int   // with the empty ones at its end
}

// Cell returns the text in a column, counted from 0.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// set returns how many cells the row has grown by.
func (r *Row) set(column int, text string) (added int) {
	added = max(column+1-len(r.Cells), 0)
	r.Cells = append(r.Cells, make([]string, added)...)
	r.Cells[column] = text
	return added
}

// NotCalculated stands in a cell whose formula has been saved without its result, as programs other than spreadsheets do.
const NotCalculated = "#FORMULA?"

// Sheet is the table below a header.
type Sheet struct {
	Header    Row
	Rows      []Row
	OtherTabs []string // of a workbook: those that have such a header too
	CSV       bool
}

// Overflows reports whether a line of CSV runs past the header's. A spreadsheet writes no such line, so a separator stands within a cell.
func (s *Sheet) Overflows(r Row) bool {
	return s.CSV && len(r.Cells) > max(s.Header.fields, len(s.Header.Cells))
}

// Read finds the table. Its header is the row with the most headings that the caller knows.
func Read(data []byte, known func(heading string) bool) (*Sheet, error) {
	switch {
	case len(data) > MaxSize:
		return nil, Error{Fault: TooLarge}
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return readXLSX(data, known)
	case bytes.HasPrefix(data, []byte("\xD0\xCF\x11\xE0")), bytes.HasPrefix(data, []byte("%PDF")): // the first is .xls, or a workbook with a password
		return nil, Error{Fault: OtherFormat}
	}
	return readCSV(data, known)
}

// collector gathers rows within the limits.
type collector struct {
	rows  []Row
	cells int
}

func (c *collector) add(number int, cells []string) error {
	fields := len(cells)
	for len(cells) > 0 && clean(cells[len(cells)-1]) == "" {
		cells = cells[:len(cells)-1]
	}
	switch c.cells += len(cells); {
	case len(cells) == 0:
		return nil
	case len(cells) > MaxColumns:
		return Error{TooWide, number}
	case len(c.rows) == MaxRows || c.cells > maxCells:
		return Error{TooManyRows, number}
	}
	row := Row{Number: number, Cells: make([]string, len(cells)), fields: fields}
	for i, cell := range cells {
		row.Cells[i] = clean(cell)
	}
	c.rows = append(c.rows, row)
	return nil
}

// clean drops what nobody can see in a cell: pasted spaces, soft hyphens and direction marks.
func clean(cell string) string {
	return norm.NFC.String(strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '\n':
			return r
		case unicode.IsSpace(r):
			return ' '
		case unicode.Is(unicode.Cf, r):
			return -1
		}
		return r
	}, cell)))
}

func countKnown(row Row, known func(string) bool) (n int) {
	for _, cell := range row.Cells {
		if cell != "" && known(cell) {
			n++
		}
	}
	return n
}

// findHeader returns the header's index, and how many of its headings are known.
func findHeader(rows []Row, known func(string) bool) (index, score int) {
	for i, row := range rows[:min(len(rows), headerRows)] {
		if n := countKnown(row, known); n > score {
			index, score = i, n
		}
	}
	return index, score
}

// cutTable splits rows at the header. That may take two rows, as where "Koordinaten" stands over "Breite" and "Länge".
func cutTable(rows []Row, known func(string) bool) *Sheet {
	i, score := findHeader(rows, known)
	if score == 0 {
		return nil
	}
	s := &Sheet{Header: Row{Number: rows[i].Number, Cells: slices.Clone(rows[i].Cells), fields: rows[i].fields}, Rows: rows[i+1:]}
	if i > 0 && rows[i-1].Number == s.Header.Number-1 {
		for column, heading := range rows[i-1].Cells {
			if s.Header.Cell(column) == "" && heading != "" && known(heading) {
				s.Header.set(column, heading)
			}
		}
	}
	if len(s.Rows) > 0 && countKnown(s.Rows[0], known) > 1 && !strings.ContainsAny(strings.Join(s.Rows[0].Cells, ""), "0123456789") {
		for column, heading := range s.Rows[0].Cells {
			if heading != "" && known(heading) {
				s.Header.set(column, heading)
			}
		}
		s.Rows = s.Rows[1:]
	}
	return s
}
