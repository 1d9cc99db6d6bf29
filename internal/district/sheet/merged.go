package sheet

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

const (
	workbookPart  = "xl/workbook.xml"
	relationsPart = "xl/_rels/workbook.xml.rels"
)

// fillMerged repeats a merged cell's value in the rows that it spans. It also notices a tab whose XML breaks off,
// which the library takes for its end. The library's own list of merged cells takes time that grows with their square.
func fillMerged(rows []Row, archive fs.FS, tab string) error {
	part, err := openTab(archive, tab)
	if err != nil {
		return err
	}
	defer func() { _ = part.Close() }()
	decoder, filled := xml.NewDecoder(part), 0
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if e, ok := token.(xml.StartElement); ok && e.Name.Local == "mergeCell" && len(e.Attr) > 0 {
			if filled += fillDown(rows, e.Attr[0].Value); filled > maxCells {
				return Error{Fault: TooManyRows}
			}
		}
	}
}

// fillDown fills the first column of a range such as "B2:B4", and returns its work in cells.
func fillDown(rows []Row, span string) (work int) {
	from, to, _ := strings.Cut(span, ":")
	column, top, err := excelize.CellNameToCoordinates(from)
	_, bottom, toErr := excelize.CellNameToCoordinates(to)
	i, found := slices.BinarySearchFunc(rows, top, func(r Row, number int) int { return cmp.Compare(r.Number, number) })
	if err != nil || toErr != nil || !found || rows[i].Cell(column-1) == "" {
		return 0
	}
	value := rows[i].Cell(column - 1)
	for i++; i < len(rows) && rows[i].Number <= bottom; i++ {
		missing := max(column-len(rows[i].Cells), 0)
		rows[i].Cells = append(rows[i].Cells, make([]string, missing)...)
		rows[i].Cells[column-1], work = value, work+1+missing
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
