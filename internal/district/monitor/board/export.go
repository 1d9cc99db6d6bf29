package board

import (
	"bytes"
	"fmt"
	"iter"
	"mime"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
)

// report is a screen's whole list, as a file or on paper.
type report struct {
	Title string
	Facts []fact
	Table sheet.Table
}

type fact struct{ Label, Value string }

// exports are the addresses of a screen's report.
type exports struct{ XLSX, CSV, Print string }

func (r *request) exports() exports {
	as := func(format string) string { return r.with("format", format, "page", "", "before", "", "view", "") }
	return exports{as("xlsx"), as("csv"), as("print")}
}

func (r *request) exporting() bool {
	return slices.Contains([]string{"xlsx", "csv", "print"}, r.query("format"))
}

func (b *Board) export(r *request, gather func() (report, error)) {
	file, kind, title, err := b.makeExport(r, gather)
	if err != nil {
		b.fail(r, err)
		return
	}
	r.w.Header().Set("Content-Type", kind)
	if format := r.query("format"); format != "print" {
		name := fileName(title) + r.now.Format("_2006-01-02_1504.") + format
		r.w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": name}))
	}
	http.ServeContent(r.w, r.Request, "", time.Time{}, bytes.NewReader(file))
}

// makeExport finishes the file before any of it is sent, so that an error never leaves half a table that looks whole.
func (b *Board) makeExport(r *request, gather func() (report, error)) (file []byte, kind, title string, err error) {
	select {
	case b.exporting <- struct{}{}:
		defer func() { <-b.exporting }()
	case <-r.Context().Done():
		return nil, "", "", r.Context().Err()
	}
	rep, err := gather()
	if err != nil {
		return nil, "", "", err
	}
	rep.Facts = append(rep.Facts, b.circumstances(r)...)
	var out bytes.Buffer
	switch r.query("format") {
	case "csv":
		kind, err = "text/csv; charset=utf-8", sheet.WriteCSV(&out, rep.Table)
	case "xlsx":
		rep.Table.Name = r.text("export.list")
		about := sheet.Table{
			Name: r.text("export.about"), Header: []string{rep.Title, ""}, Widths: []float64{32, 90},
			Rows: cells(rep.Facts, func(f fact) []any { return []any{f.Label, f.Value} }),
		}
		kind, err = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", sheet.WriteXLSX(&out, rep.Table, about)
	default:
		page, err := templates.Part(r.language, "paper", paper{rep, r.language, r.printable(rep.Table)})
		return []byte(page), "text/html; charset=utf-8", rep.Title, err
	}
	return out.Bytes(), kind, rep.Title, err
}

// circumstances tell a later reader how far a report can be trusted.
func (b *Board) circumstances(r *request) []fact {
	facts := []fact{
		{r.text("export.sheet"), plain.Text(r.snapshot.District.Title())},
		{r.text("export.made"), r.exactly(r.now) + r.now.Format(" (MST)")},
	}
	if r.selection().Whole != "" {
		facts = append(facts, fact{r.text("export.note"), r.text("export.narrowed")})
	}
	for _, p := range r.snapshot.Health.Problems {
		facts = append(facts, fact{r.text("export.problem"), r.problem(p).Text})
	}
	if b.world != nil {
		facts = append(facts, fact{r.text("export.note"), r.text("export.simulated")})
	}
	return facts
}

type paper struct {
	report
	Language translations.Language
	Rows     [][]string
}

func (r *request) printable(t sheet.Table) (rows [][]string) {
	for row := range t.Rows {
		texts := make([]string, len(row))
		for i, cell := range row {
			if at, isTime := cell.(time.Time); isTime && !at.IsZero() {
				texts[i] = r.exactly(at)
			} else if !isTime && cell != nil {
				texts[i] = plain.Text(fmt.Sprint(cell))
			}
		}
		rows = append(rows, texts)
	}
	return rows
}

// fileName keeps only a title's letters and digits.
func fileName(title string) string {
	parts := strings.FieldsFunc(plain.Clip(title, 60), func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) })
	return strings.Join(parts, "-")
}

func (r *request) headings(columns ...string) (texts []string) {
	for _, column := range columns {
		texts = append(texts, r.text("column."+column))
	}
	return texts
}

func cells[T any](items []T, row func(T) []any) iter.Seq[[]any] {
	return func(yield func([]any) bool) {
		for _, item := range items {
			if !yield(row(item)) {
				return
			}
		}
	}
}

// numberCell is empty for 0, which is no ISSI and no code.
func numberCell[N ~uint16 | ~uint32](n N) any {
	if n == 0 {
		return nil
	}
	return int(n)
}
