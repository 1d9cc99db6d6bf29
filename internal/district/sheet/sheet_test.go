package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

func known(heading string) bool {
	return slices.Contains([]string{"Standort", "Breite", "Länge"}, heading)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func read(data []byte) string {
	s, err := Read(data, known)
	if err != nil {
		return err.Error()
	}
	text := strings.Join(s.Header.Cells, "|")
	for _, row := range s.Rows {
		text += fmt.Sprintf(" %d:%s", row.Number, strings.Join(row.Cells, "|"))
	}
	return text
}

func TestCSVAsExcelAndLibreOfficeSaveIt(t *testing.T) {
	const want = "Standort|Breite|Länge 4:Gerätehaus \"Süd\"|48,5|12,1 6:Turm\nam Weiher|48,6 7:Mast"
	lines := []string{"Sirenen; Stand 2026, März¦¦", "¦¦", "Standort¦Breite¦Länge", `"Gerätehaus ""Süd"""¦"48,5"¦"12,1"`, "", "\"Turm\nam Weiher\"¦\"48,6\"¦", "\u00a0Mast ¦¦", "¦¦"}
	for name, e := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 with a mark": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "UTF-16 BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
	} {
		for _, separator := range []string{";", ",", "\t"} {
			for _, end := range []string{"\r\n", "\n", "\r"} {
				data := must(e.NewEncoder().String(strings.ReplaceAll(strings.Join(lines, end), "¦", separator)))
				if got := read([]byte(data)); got != want {
					t.Errorf("%s, %q, %q: got %q", name, separator, end, got)
				}
			}
		}
	}
}

func workbook(change func(*excelize.File) error) []byte {
	book := excelize.NewFile()
	must(0, book.SetSheetRow("Sheet1", "A1", &[]string{"Standort", "Breite"}))
	must(0, book.SetSheetRow("Sheet1", "A2", &[]any{"Turm", 48.5}))
	must(0, change(book))
	return must(book.WriteToBuffer()).Bytes()
}

// repacked has the first tab's XML changed.
func repacked(change func([]byte) []byte) []byte {
	data := workbook(func(*excelize.File) error { return nil })
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, part := range must(zip.NewReader(bytes.NewReader(data), int64(len(data)))).File {
		content := must(io.ReadAll(must(part.Open())))
		if strings.HasSuffix(part.Name, "sheet1.xml") {
			content = change(content)
		}
		must(must(w.Create(part.Name)).Write(content))
	}
	must(0, w.Close())
	return out.Bytes()
}

func TestAFilePastALimitOrDamagedIsRefused(t *testing.T) {
	var bomb bytes.Buffer
	w := zip.NewWriter(&bomb)
	must(w.CreateRaw(&zip.FileHeader{Name: workbookPart, Method: zip.Deflate, UncompressedSize64: MaxUnpacked + 1}))
	must(0, w.Close())
	whole := workbook(func(*excelize.File) error { return nil })
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"sound":      {whole, "Standort|Breite 2:Turm|48.5"},
		"large":      {make([]byte, MaxSize+1), "too_large in row 0"},
		"unpacked":   {bomb.Bytes(), "too_large_unpacked in row 0"},
		"long":       {[]byte("Standort\n" + strings.Repeat("x\n", MaxRows)), "too_many_rows in row 100001"},
		"wide":       {[]byte("Standort;Breite\n" + strings.Repeat(";", MaxColumns) + "x\n"), "too_wide in row 2"},
		"a far cell": {workbook(func(b *excelize.File) error { return b.SetCellStr("Sheet1", "XFD3", "x") }), "too_wide in row 3"},
		"old Excel":  {[]byte("\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1"), "other_format in row 0"},
		"cut short":  {whole[:len(whole)/2], "damaged in row 0"},
		"tab cut":    {repacked(func(xml []byte) []byte { return bytes.Split(xml, []byte(`<row r="2"`))[0] }), "damaged in row 0"},
		"merged to the end": {
			repacked(func(xml []byte) []byte {
				return bytes.Replace(xml, []byte("</sheetData>"), []byte(`</sheetData><mergeCells><mergeCell ref="A2:XFD1048576"/></mergeCells>`), 1)
			}), "Standort|Breite 2:Turm|48.5",
		},
	} {
		if got := read(c.data); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestAWorkbooksDatesAndEmptyFormulasAreNotTakenForValues(t *testing.T) {
	styled := func(style excelize.Style) []byte {
		return workbook(func(b *excelize.File) error {
			must(0, b.SetCellInt("Sheet1", "B2", 46262))
			return b.SetCellStyle("Sheet1", "A2", "B2", must(b.NewStyle(&style)))
		})
	}
	withCell := func(cell string) []byte {
		return repacked(func(xml []byte) []byte {
			return bytes.Replace(xml, []byte("</row></sheetData>"), []byte(cell+"</row></sheetData>"), 1)
		})
	}
	for name, c := range map[string]struct {
		data []byte
		want string
	}{
		"Excel's date":       {styled(excelize.Style{NumFmt: 16}), "28.08.2026"},
		"LibreOffice's date": {styled(excelize.Style{CustomNumFmt: new(`dd/mm/yy`)}), "28.08.2026"},
		"thousands":          {styled(excelize.Style{NumFmt: 3}), "46262"},
		"words in a format":  {styled(excelize.Style{CustomNumFmt: new(`[Magenta]"Schleife "00\ 000`)}), "46262"},
		"a result":           {withCell(`<c r="C2"><f>1+1</f><v>2</v></c>`), "48.5|2"},
		"an empty result":    {withCell(`<c r="C2" t="str"><f>""</f><v></v></c>`), "48.5"},
		"no result":          {withCell(`<c r="D2"><f>1+1</f><v></v></c>`), "48.5||" + NotCalculated},
	} {
		if got := read(c.data); got != "Standort|Breite 2:Turm|"+c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestTextStaysTextInWhatIsWritten(t *testing.T) {
	table := Table{Name: "Liste", Header: []string{"Standort", "Breite", "Zeit"}, Rows: slices.Values([][]any{
		{"=1+1", 48.5, time.Date(2026, time.September, 10, 11, 0, 0, 0, time.FixedZone("", 7200))}, {"@x;\"y", nil, time.Time{}},
	})}
	var csv, xlsx bytes.Buffer
	must(0, WriteCSV(&csv, table))
	if want := "\uFEFFStandort;Breite;Zeit\r\n'=1+1;48,5;2026-09-10 11:00:00\r\n\"'@x;\"\"y\";;\r\n"; csv.String() != want {
		t.Errorf("got %q, want %q", csv.String(), want)
	}
	must(0, WriteXLSX(&xlsx, table))
	book := must(excelize.OpenReader(&xlsx))
	if got := fmt.Sprint(must(book.GetRows("Liste"))[1], must(book.GetCellFormula("Liste", "A2"))); got != "[=1+1 48.5 10.09.2026 11:00:00]" {
		t.Errorf("got %s", got)
	}
}
