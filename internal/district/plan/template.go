package plan

import (
	"fmt"
	"slices"

	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/translations"
)

var examples = [columnCount]string{
	"Gerätehaus Altdorf", "Altdorf", "4200101", "1111111", "28 818, 28 901, 28 000", "19999=feuer", "123450 BCD", "48,5621", "12,0934", "siren.start_delay = 0s",
}

// Template returns an empty sheet whose cells stay text, and a tab that explains it. The examples are on that one, so that none is built by mistake.
func Template(l translations.Language) (empty, help sheet.Table) {
	text := func(id any) string { return l.Text(fmt.Sprint("plan.template.", id)) }
	empty = sheet.Table{Name: text("tab"), AsText: true, Widths: []float64{32, 20, 11, 11, 28, 28, 16, 10, 10, 32}}
	var rows [][]any
	for c, names := range headings {
		heading := names[0]
		if l == translations.English {
			heading = names[1]
		}
		empty.Header, rows = append(empty.Header, heading), append(rows, []any{heading, examples[c], text(c)})
	}
	return empty, sheet.Table{
		Name: text("help_tab"), Header: []string{text("column"), text("example"), text("meaning")}, Rows: slices.Values(rows), Widths: []float64{16, 26, 105},
	}
}
