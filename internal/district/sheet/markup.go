package sheet

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	workbookPart  = "xl/workbook.xml"
	relationsPart = "xl/_rels/workbook.xml.rels"
)

// markup mends a tab's rows by what the library's stream of values leaves out: merged cells, hidden rows, dates, text
// that is struck through, and formulas without a result.
// The library's own list of merged cells takes time that grows with their square.
type markup struct {
	rows   []Row
	styles styles
	struck map[int]bool // among the shared texts
	filled int          // the work so far, in cells

	row, column int // of the open cell, from 1
	cell        openCell
	inValue     bool
}

type openCell struct {
	kind, style          string
	hasFormula, hasValue bool
	struck               bool // in part
}

// applyMarkup also notices a tab whose XML breaks off, which the library takes for its end.
func applyMarkup(rows []Row, book *excelize.File, archive fs.FS, tab string) error {
	part, err := openTab(archive, tab)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	struck, err := struckTexts(archive)
	if err != nil {
		return err
	}
	decoder, m := xml.NewDecoder(part), markup{rows: rows, styles: styles{book, map[string]look{}}, struck: struck}
	for m.filled <= maxCells {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch t := token.(type) {
		case xml.StartElement:
			m.open(t)
		case xml.CharData:
			if m.inValue {
				m.takeValue(t)
			}
		case xml.EndElement:
			if m.inValue = false; t.Name.Local == "c" {
				m.closeCell()
			}
		}
	}
	return Error{Fault: TooManyRows}
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (m *markup) open(e xml.StartElement) {
	switch e.Name.Local {
	case "row": // a row or a cell that does not say where it stands follows the last one
		number, _ := strconv.Atoi(attribute(e, "r"))
		m.row, m.column = cmp.Or(number, m.row+1), 0
		if i, found := findRow(m.rows, m.row); found {
			m.rows[i].Hidden, _ = strconv.ParseBool(attribute(e, "hidden"))
		}
	case "c":
		column, _, _ := excelize.CellNameToCoordinates(attribute(e, "r"))
		m.column, m.cell = max(column, m.column+1), openCell{kind: cmp.Or(attribute(e, "t"), "n"), style: attribute(e, "s")}
	case "f":
		m.cell.hasFormula = true
	case "v":
		m.inValue = true
	case "strike":
		m.cell.struck = m.cell.struck || strikes(e)
	case "mergeCell":
		m.filled += fillDown(m.rows, attribute(e, "ref"))
	}
}

func (m *markup) takeValue(text []byte) {
	if m.cell.hasValue = true; m.cell.kind == "s" && len(m.struck) > 0 {
		index, _ := strconv.Atoi(string(text))
		m.cell.struck = m.struck[index]
	}
}

func (m *markup) closeCell() {
	i, found := findRow(m.rows, m.row)
	if !found || m.column > MaxColumns {
		return
	}
	row, style := &m.rows[i], m.styles.of(m.cell.style)
	if (style.struck || m.cell.struck) && !slices.Contains(row.Struck, m.column-1) {
		row.Struck = append(row.Struck, m.column-1)
	}
	switch {
	case m.cell.kind != "n":
	case m.cell.hasFormula && !m.cell.hasValue:
		m.filled += row.set(m.column-1, NotCalculated)
	case m.cell.hasValue && style.date:
		// The days from 1927 to 2173 are numbers of five digits, and would pass for loops.
		days, _ := strconv.ParseFloat(row.Cell(m.column-1), 64)
		if day, err := excelize.ExcelDateToTime(days, false); err == nil {
			m.filled += row.set(m.column-1, day.Format("02.01.2006"))
		}
	}
}

func findRow(rows []Row, number int) (index int, found bool) {
	return slices.BinarySearchFunc(rows, number, func(r Row, number int) int { return cmp.Compare(r.Number, number) })
}

// fillDown fills the first column of a range such as "B2:B4", and returns its work in cells.
func fillDown(rows []Row, span string) (work int) {
	from, to, _ := strings.Cut(span, ":")
	column, top, err := excelize.CellNameToCoordinates(from)
	_, bottom, toErr := excelize.CellNameToCoordinates(to)
	i, found := findRow(rows, top)
	if err != nil || toErr != nil || !found || rows[i].Cell(column-1) == "" {
		return 0
	}
	value := rows[i].Cell(column - 1)
	for i++; i < len(rows) && rows[i].Number <= bottom; i++ {
		work += 1 + rows[i].set(column-1, value)
	}
	return work
}

func openTab(archive fs.FS, tab string) (fs.File, error) {
	var book struct {
		Tabs []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Relations []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	for _, name := range []string{workbookPart, relationsPart} {
		data, err := fs.ReadFile(archive, name)
		if err == nil {
			err = xml.Unmarshal(data, &book)
		}
		if err != nil {
			return nil, err
		}
	}
	var id, target string
	for _, t := range book.Tabs {
		if t.Name == tab {
			id = t.ID
		}
	}
	for _, r := range book.Relations {
		if r.ID == id {
			target = r.Target
		}
	}
	if absolute, ok := strings.CutPrefix(target, "/"); ok {
		return archive.Open(absolute)
	}
	return archive.Open(path.Join(path.Dir(workbookPart), target))
}
