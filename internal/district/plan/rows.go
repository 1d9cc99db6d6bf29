package plan

import (
	"errors"
	"slices"
	"strings"

	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/tetra"
)

const maxName = 200 // bytes, as in a configuration

func (d *District) add(level Level, kind Kind, s *Site, at place, values ...any) {
	d.Findings = append(d.Findings, d.finding(level, kind, s, at, values...))
	if s != nil && level == Error {
		s.broken = true
	}
}

// rowReader sorts a sheet's rows into sites.
type rowReader struct {
	*District
	layout
	table    *sheet.Sheet
	sites    map[[2]string]*Site
	previous *Site
	// A CSV file keeps a merged cell's value only in its first row.
	mergedMunicipalities bool
}

func (d *District) readSheet(data []byte) error {
	table, err := sheet.Read(data, isKnownHeading)
	if fault, ok := errors.AsType[sheet.Error](err); ok {
		limits := map[sheet.Fault]int{
			sheet.TooLarge: sheet.MaxSize / 1e6, sheet.TooLargeInner: sheet.MaxUnpacked / 1e6, sheet.TooManyRows: sheet.MaxRows, sheet.TooWide: sheet.MaxColumns,
		}
		return d.finding(Error, Kind(fault.Fault), nil, place{row: fault.Row}, "limit", limits[fault.Fault])
	}
	r := rowReader{District: d, table: table, sites: map[[2]string]*Site{}}
	if r.layout, err = d.readHeader(table); err != nil {
		return err
	}
	for _, tab := range table.OtherTabs {
		d.add(Warning, "other_tab", nil, place{}, "value", shown(tab))
	}
	r.mergedMunicipalities = r.namesEachMunicipalityOnce()
	var hidden []int
	for _, row := range table.Rows {
		if s := r.siteOf(row); s != nil {
			if r.noteNamesake(s, row); row.Hidden {
				hidden = append(hidden, row.Number)
			}
			s.Rows, r.previous = append(s.Rows, row.Number), s
			r.readRow(s, row)
		}
		if len(d.Sites) > MaxSites {
			return d.finding(Error, "too_many_sites", nil, place{row: row.Number}, "limit", MaxSites)
		}
	}
	if len(d.Sites) == 0 {
		d.add(Error, "no_sites", nil, place{row: table.Header.Number})
	}
	if hidden != nil { // a filter hides sirens that are in service, and people hide those that are not
		d.add(Note, "rows_hidden", nil, place{row: hidden[0]}, "number", len(hidden))
	}
	r.noteMissingMunicipalities()
	return nil
}

// noteNamesake speaks up where only the name says that a second row is the same siren. Two would get one cabinet between them.
func (r *rowReader) noteNamesake(s *Site, row sheet.Row) {
	both := func(known bool, c column) bool { return known && r.cells(row, c) != nil }
	gssi, bad := r.base.readGSSI(r.cell(row, gssiColumn).text)
	hasRIC := r.cells(row, ricColumn) != nil
	isFurther := bad == "" && !s.hasGroup(gssi) || hasRIC && s.rics == nil
	hasAddress := hasRIC || r.cells(row, loopsColumn) != nil || r.cells(row, subsColumn) != nil
	if len(s.Rows) == 1 && hasAddress && !isFurther && !both(s.ISSI != 0, issiColumn) && !both(s.Position != nil, latitudeColumn) {
		r.add(Note, "same_name", s, r.cell(row, siteColumn).place, "row", s.Rows[0])
	}
}

func (s *Site) hasGroup(gssi tetra.GSSI) bool {
	return slices.ContainsFunc(s.groups, func(g *group) bool { return g.gssi == gssi })
}

// noteMissingMunicipalities names the few sites that are held against no neighbours.
func (r *rowReader) noteMissingMunicipalities() {
	lacking := slices.DeleteFunc(slices.Clone(r.Sites), func(s *Site) bool { return s.Municipality != "" })
	if 2*len(lacking) >= len(r.Sites) {
		return
	}
	for _, s := range lacking {
		r.add(Note, "no_municipality", s, place{s.Rows[0], r.at[municipalityColumn][0] + 1})
	}
}

func (r *rowReader) namesEachMunicipalityOnce() bool {
	seen := map[string]bool{}
	for _, row := range r.table.Rows {
		name := r.cell(row, municipalityColumn).text
		if name != "" && seen[name] {
			return false
		}
		seen[name] = true
	}
	return true
}

var (
	totals            = []string{"summe", "gesamt", "gesamtsumme", "total", "sum", "anzahl", "ergebnis"}
	spreadsheetErrors = []string{"#REF!", "#BEZUG!", "#N/A", "#NV", "#NAME?", "#VALUE!", "#WERT!", "#DIV/0!", sheet.NotCalculated}
)

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// siteOf returns the site that a row is about, or nil for a row that is about none.
func (r *rowReader) siteOf(row sheet.Row) *Site {
	nameCell, filled := r.cell(row, siteColumn), r.filled(row)
	name, municipality := oneLine(nameCell.text), oneLine(r.cell(row, municipalityColumn).text)
	hasData := slices.ContainsFunc(filled, func(c column) bool { return c > municipalityColumn })
	hasAddressColumn := slices.ContainsFunc(r.at[issiColumn:ricColumn+1], func(at []int) bool { return at != nil })
	switch {
	case filled == nil, slices.Equal(row.Cells, r.header.Cells): // repeated on each printed page
		return nil
	case slices.Contains(totals, strings.Trim(strings.ToLower(name), ": ")), name == "" && !hasData:
		r.add(Note, "row_skipped", nil, place{row: row.Number}, "value", shown(name+" "+municipality))
		return nil
	case !hasData && hasAddressColumn && municipality == "":
		r.add(Warning, "row_name_only", nil, nameCell.place, "value", shown(name))
		return nil
	case name == "" && r.continues(row):
		r.add(Note, "row_continues", r.previous, nameCell.place)
		return r.previous
	case name == "", slices.Contains(spreadsheetErrors, name):
		r.add(Error, "no_name", nil, nameCell.place)
		return nil
	case len(name) > maxName || len(municipality) > maxName:
		r.add(Error, "long_name", nil, place{row: row.Number}, "limit", maxName)
		return nil
	}
	inherited := false
	if p := r.previous; municipality == "" && p != nil && p.Municipality != "" {
		if strings.EqualFold(p.Name, name) {
			return p
		} else if inherited = r.mergedMunicipalities; inherited {
			municipality = p.Municipality
		}
	}
	key := [2]string{strings.ToLower(municipality), strings.ToLower(name)}
	s := r.sites[key]
	if s == nil {
		s = &Site{Name: name, Municipality: municipality, base: r.base}
		r.sites[key], r.Sites = s, append(r.Sites, s)
	}
	if inherited {
		f := r.finding(Note, "municipality_above", nil, r.cell(row, municipalityColumn).place, "value", shown(municipality))
		r.Findings = append(r.Findings, f.about(s))
	}
	return s
}

// continues reports whether a row without a name gives the site above a further group, and nothing that another site would have.
func (r *rowReader) continues(row sheet.Row) bool {
	p := r.previous
	gssi, bad := r.base.readGSSI(r.cell(row, gssiColumn).text)
	if p == nil || bad != "" || p.hasGroup(gssi) {
		return false
	}
	municipality := oneLine(r.cell(row, municipalityColumn).text)
	issi, _ := readNumber(r.cell(row, issiColumn).text)
	return (municipality == "" || strings.EqualFold(municipality, p.Municipality)) &&
		(r.cell(row, issiColumn).text == "" || issi == int64(p.ISSI)) && r.cell(row, latitudeColumn).text == ""
}

func (r *rowReader) readRow(s *Site, row sheet.Row) {
	if r.table.Overflows(row) {
		r.add(Error, "row_overflows", s, place{row: row.Number})
		return
	}
	deciding := cellsAt(row, slices.Concat(slices.Concat(r.at[:latitudeColumn]...), r.at[settingsColumn], r.settings))
	if i := slices.IndexFunc(deciding, func(c cell) bool { return slices.Contains(spreadsheetErrors, c.text) }); i >= 0 {
		r.add(Error, "formula_failed", s, deciding[i].place)
		return
	}
	if i := slices.IndexFunc(deciding, func(c cell) bool { return slices.Contains(row.Struck, c.column-1) }); i >= 0 {
		r.add(Warning, "struck_through", s, deciding[i].place)
	}
	r.readISSI(s, r.cell(row, issiColumn))
	r.readGroup(s, r.cell(row, gssiColumn), r.cells(row, loopsColumn), r.cells(row, subsColumn))
	for _, c := range r.cells(row, ricColumn) {
		r.readRICs(s, c)
	}
	r.readPosition(s, r.cell(row, latitudeColumn), r.cell(row, longitudeColumn))
	for _, c := range cellsAt(row, r.settings) {
		r.readOverride(s, c, r.header.Cell(c.column-1), c.text)
	}
	for _, c := range r.cells(row, settingsColumn) {
		r.readOverrides(s, c)
	}
}
