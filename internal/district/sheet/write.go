package sheet

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"iter"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/sirene/sirene/internal/plain"
)

const (
	narrowestColumn = 20 // fits a date and a time
	textFormat      = 49 // "@" in ECMA-376, 18.8.30
)

// Table is one tab. A cell is a string, a number, a time.Time, which is written in its own zone, or nil.
type Table struct {
	Name   string
	Header []string
	Rows   iter.Seq[[]any]
	Widths []float64 // in characters; optional
	AsText bool      // the columns keep what is typed into them later as text
}

// WriteXLSX writes a workbook. A text becomes a text cell, and never a formula.
func WriteXLSX(w io.Writer, tables ...Table) error {
	book := excelize.NewFile()
	defer func() { _ = book.Close() }()
	for i, t := range tables {
		var err error
		if i == 0 {
			err = book.SetSheetName(book.GetSheetName(0), t.Name)
		} else {
			_, err = book.NewSheet(t.Name)
		}
		if err == nil {
			err = t.writeTab(book)
		}
		if err != nil {
			return err
		}
	}
	return book.Write(w)
}

func (t Table) writeTab(book *excelize.File) error {
	bold, boldErr := book.NewStyle(&excelize.Style{Font: &excelize.Font{Bold: true}, Border: []excelize.Border{{Type: "bottom", Style: 1, Color: "000000"}}})
	text, textErr := book.NewStyle(&excelize.Style{NumFmt: textFormat})
	instant, instantErr := book.NewStyle(&excelize.Style{CustomNumFmt: new("dd.mm.yyyy hh:mm:ss")})
	stream, err := book.NewStreamWriter(t.Name)
	if err := errors.Join(boldErr, textErr, instantErr, err); err != nil {
		return err
	}
	header := make([]any, len(t.Header))
	for i, heading := range t.Header {
		header[i] = excelize.Cell{StyleID: bold, Value: heading}
		width := float64(max(len(heading)+2, narrowestColumn))
		if i < len(t.Widths) {
			width = t.Widths[i]
		}
		if err = errors.Join(err, stream.SetColWidth(i+1, i+1, width)); t.AsText {
			err = errors.Join(err, stream.SetColStyle(i+1, i+1, text))
		}
	}
	err = errors.Join(err, stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}), stream.SetRow("A1", header))
	if err != nil {
		return err
	}
	number := 1
	for row := range t.rows() {
		cells := make([]any, len(row))
		for i, value := range row {
			if at, isTime := value.(time.Time); !isTime {
				cells[i] = value
			} else if !at.IsZero() {
				cells[i] = excelize.Cell{StyleID: instant, Value: at.Truncate(time.Second)}
			}
		}
		number++
		if err := stream.SetRow(fmt.Sprint("A", number), cells); err != nil {
			return err
		}
	}
	return stream.Flush()
}

func (t Table) rows() iter.Seq[[]any] {
	if t.Rows == nil {
		return func(func([]any) bool) {}
	}
	return t.Rows
}

// WriteCSV writes what a German Excel opens by a double click: UTF-8 with a byte-order mark, semicolons and decimal commas.
func WriteCSV(w io.Writer, t Table) error {
	if _, err := io.WriteString(w, "\uFEFF"); err != nil {
		return err
	}
	out := csv.NewWriter(w)
	out.Comma, out.UseCRLF = ';', true
	if err := out.Write(t.Header); err != nil {
		return err
	}
	for row := range t.rows() {
		cells := make([]string, len(row))
		for i, value := range row {
			cells[i] = csvCell(value)
		}
		if err := out.Write(cells); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func csvCell(value any) string {
	switch v := value.(type) {
	case nil:
		return ""
	case float64:
		return strings.Replace(fmt.Sprint(v), ".", ",", 1)
	case time.Time:
		if v.IsZero() {
			return ""
		}
		return v.Format(time.DateTime)
	}
	return plain.Cell(fmt.Sprint(value))
}
