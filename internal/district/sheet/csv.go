package sheet

import (
	"encoding/csv"
	"errors"
	"io"
	"strings"

	"github.com/sirene/sirene/internal/textfile"
)

const separators = ";\t,|"

func readCSV(data []byte, known func(string) bool) (*Sheet, error) {
	text, err := textfile.DecodeUpTo(data, MaxSize)
	if err != nil {
		return nil, Error{Fault: OtherFormat}
	}
	if first, rest, _ := strings.Cut(text, "\n"); len(first) < 10 && strings.HasPrefix(strings.ToLower(strings.Trim(first, `"`)), "sep=") {
		text = rest // Excel's hint, which it does not count as a row
	}
	// Decimal commas and lists make counting separators useless, so the one that gives the best header wins.
	separator, best := ';', 0
	for _, candidate := range separators {
		rows, _ := splitRows(text, candidate, headerRows) // an error comes again if this one wins
		if _, score := findHeader(rows, known); score > best {
			separator, best = candidate, score
		}
	}
	rows, err := splitRows(text, separator, MaxRows+1)
	if err != nil {
		return nil, err
	}
	s := cutTable(rows, known)
	if s == nil {
		return nil, Error{Fault: NoHeader}
	}
	s.CSV = true
	return s, nil
}

func splitRows(text string, separator rune, limit int) ([]Row, error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.ReuseRecord = separator, -1, true, true
	reader.TrimLeadingSpace = separator != '\t'
	var c collector
	breaks := 0 // within cells, where a new line is no new row
	for len(c.rows) < limit {
		from := reader.InputOffset()
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return c.rows, Error{Fault: Damaged}
		}
		line, _ := reader.FieldPos(0)
		number := line - breaks
		if written := strings.Trim(text[from:reader.InputOffset()], "\n"); strings.Contains(written, "\n") {
			// A quote that is never closed would swallow the rows below it.
			strict := csv.NewReader(strings.NewReader(written))
			strict.Comma, strict.TrimLeadingSpace = separator, reader.TrimLeadingSpace
			if _, err := strict.Read(); err != nil {
				return c.rows, Error{OpenQuote, number}
			}
			breaks += strings.Count(written, "\n")
		}
		if err := c.add(number, cells); err != nil {
			return c.rows, err
		}
	}
	return c.rows, nil
}
