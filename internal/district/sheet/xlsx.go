package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"io/fs"

	"github.com/xuri/excelize/v2"
)

func readXLSX(data []byte, known func(string) bool) (s *Sheet, err error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, Error{Fault: Damaged}
	}
	// The reader holds each part to the size that it declares, so nothing need be unpacked for this.
	var unpacked uint64
	for _, part := range archive.File {
		if unpacked += min(part.UncompressedSize64, MaxUnpacked+1); unpacked > MaxUnpacked {
			return nil, Error{Fault: TooLargeInner}
		}
	}
	if _, err := fs.Stat(archive, workbookPart); err != nil {
		return nil, Error{Fault: OtherFormat}
	}
	defer func() {
		// The library indexes by numbers from the file, and the monitor must outlive a damaged one.
		if _, named := errors.AsType[Error](err); recover() != nil || err != nil && !named {
			s, err = nil, Error{Fault: Damaged}
		}
	}()
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{RawCellValue: true, UnzipSizeLimit: MaxUnpacked, UnzipXMLSizeLimit: MaxUnpacked})
	if err != nil {
		return nil, err
	}
	defer func() { _ = book.Close() }()
	return readTable(book, archive, known)
}

// readTable takes the first visible tab that has rows under the best header.
func readTable(book *excelize.File, archive fs.FS, known func(string) bool) (*Sheet, error) {
	var chosen string
	var others []string
	best := 0
	for _, tab := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(tab); !visible {
			continue
		}
		top, _ := readRows(book, tab, headerRows+1) // an error comes again if this tab is chosen
		i, score := findHeader(top, known)
		filled := i+1 < len(top)
		if filled && score > 1 {
			others, score = append(others, tab), score+MaxColumns
		}
		if score > best {
			chosen, best = tab, score
		}
	}
	if best == 0 {
		return nil, Error{Fault: NoHeader}
	}
	rows, err := readRows(book, chosen, MaxRows+1)
	if err != nil {
		return nil, err
	}
	if err := applyMarkup(rows, book, archive, chosen); err != nil {
		return nil, err
	}
	s := cutTable(rows, known)
	for _, tab := range others {
		if tab != chosen {
			s.OtherTabs = append(s.OtherTabs, tab)
		}
	}
	return s, nil
}

func readRows(book *excelize.File, tab string, limit int) ([]Row, error) {
	rows, err := book.Rows(tab)
	if err != nil {
		return nil, err
	}
	defer func() { _ = rows.Close() }()
	var c collector
	for number := 1; len(c.rows) < limit && rows.Next(); number++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err == nil && len(cells) > MaxColumns { // the library fills the gap before a far cell, row after row
			err = Error{TooWide, number}
		}
		if err == nil {
			err = c.add(number, cells)
		}
		if err != nil {
			return c.rows, err
		}
	}
	return c.rows, rows.Error()
}
