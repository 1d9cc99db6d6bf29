package sheet

import (
	"encoding/xml"
	"errors"
	"io"
	"io/fs"
	"regexp"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

const sharedTextsPart = "xl/sharedStrings.xml"

// look is what a style does to the meaning of a cell.
type look struct {
	date   bool // it shows a number as a date or a time
	struck bool
}

// styles looks each of a workbook's styles up once.
type styles struct {
	book  *excelize.File
	known map[string]look
}

// formatLiteral is what a number format shows as it stands, and its colours and conditions.
var formatLiteral = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)

func (s styles) of(id string) look {
	l, seen := s.known[id]
	if seen {
		return l
	}
	n, _ := strconv.Atoi(id) // none is the first
	if style, err := s.book.GetStyle(n); err == nil {
		l.struck = style.Font != nil && style.Font.Strike
		if style.CustomNumFmt != nil {
			l.date = strings.ContainsAny(formatLiteral.ReplaceAllString(*style.CustomNumFmt, ""), "yYmMhH")
		} else {
			l.date = style.NumFmt >= 14 && style.NumFmt <= 22 || style.NumFmt >= 45 && style.NumFmt <= 47 // ECMA-376, 18.8.30
		}
	}
	s.known[id] = l
	return l
}

// strikes reports whether an element strikes a run of text through.
func strikes(e xml.StartElement) bool {
	return e.Name.Local == "strike" && attribute(e, "val") != "0" && attribute(e, "val") != "false"
}

// struckTexts finds, by their index, the workbook's shared texts of which a part is struck through.
func struckTexts(archive fs.FS) (map[int]bool, error) {
	part, err := archive.Open(sharedTextsPart)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = part.Close() }()
	struck, index := map[int]bool{}, -1
	for decoder := xml.NewDecoder(part); ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) {
			return struck, nil
		} else if err != nil {
			return nil, err
		}
		if e, opens := token.(xml.StartElement); opens && e.Name.Local == "si" {
			index++
		} else if opens && strikes(e) {
			struck[index] = true
		}
	}
}
