package plan

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
)

func TestAColumnThatSpeaksOfAddressesIsNeverPassedOverQuietly(t *testing.T) {
	for _, c := range []struct{ headings, cells, addresses, findings string }{
		{"Schleifen;Schleife Warnung", "28 818 F;28 000", "18818=feuer", "warning column_misspelt D1"},
		{"Schleifen;Warnschleife", "28 818 F;28 000", "18818=feuer", "warning column_misspelt D1"},
		{"Schleifen;RIC Warnung", "28 818 F;123450", "18818=feuer", "warning column_misspelt D1"},
		{"Schleifen;Elektriker", "28 818 F;Ja", "18818=feuer", "note column_ignored D1"},
		{"Schleife;Schleife (alt)", "28 818 F;28 817 F", "18817=feuer 18818=feuer", "note column_remark D1"},
		{"Sub (Dez);Sub (Hex)", "18818;4982", "18818=feuer", "note column_ignored D1"}, // BY 2.3.1.5
		{"Schleifen;Sub-Adresse (hex)", "28 818 F;4982=feuer", "18818=feuer", "warning column_hex D1"},
	} {
		d := parseText(t, "Standort;GSSI;"+c.headings+"\nTurm;1111111;"+c.cells+"\n", tetraBase)
		want(t, []string{addressesOf(d.Sites[0]), strings.Join(brief(t, d.Findings), ", ")}, c.addresses, c.findings)
	}
}

func TestRowsThatOnlyTheirNameJoinsAreNoted(t *testing.T) {
	base := tetraBase + "[pocsag]\nfile = \"-\"\n[[pocsag.ric]]\nauth = \"none\"\n"
	for rows, noted := range map[string]bool{
		"Haus;;;;123450\nHaus;;;;123458":                             true,
		"Haus;4200101;1111111;28 818;\nHaus;;1111111;28 819;":        true,
		"Haus;4200101;1111111;28 818;\nHaus;4200101;1111111;28 819;": false,
		"Haus;4200101;1111111;28 818;\nHaus;;2222222;28 819;":        false,
		"Haus;4200101;1111111;28 818;\nHaus;;;;123450":               false,
	} {
		found := brief(t, parseText(t, "Standort;ISSI;GSSI;Schleifen;RIC\n"+rows, base).Findings)
		if strings.Contains(fmt.Sprint(found), "note same_name A3 Haus") != noted {
			t.Errorf("%q gives %v", rows, found)
		}
	}
}

func TestWhatAWorkbookHidesIsSaid(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{
		{"Standort", "Gemeinde", "GSSI", "Schleifen"},
		{"Turm", "Altdorf", 1111111, 28818}, {"Mast", "Altdorf", 1111111, 46262}, {"Hof", "Altdorf", 1111111}, {"Dach", "#NV", 1111111, 28818}, {"Berg", "", 1111111, 28818},
	} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	date, err := book.NewStyle(&excelize.Style{NumFmt: 14})
	var saved strings.Builder
	if err := errors.Join(err, book.SetRowVisible("Sheet1", 2, false), book.SetCellStyle("Sheet1", "D3", "D3", date), book.Write(&saved)); err != nil {
		t.Fatal(err)
	}
	want(t, brief(t, parse(t, file("t.xlsx", saved.String()), file("base.toml", tetraBase), "").Findings),
		"error not_a_loop D3 Mast", "error formula_failed B5 Dach", "warning no_address 4 Hof", "note rows_hidden 2", "note no_municipality B6 Berg")
}

func TestThuringiasGroupsByTheirNames(t *testing.T) {
	b := base{region: "thueringen"}
	for name, expected := range map[string]int{"Landkreis Gotha": 2315993, "Stadt Weimar": 2315978, "Weimarer Land": 2315997, "Freistaat Thüringen": 2315999} { // TH 2.6.1
		if gssi, bad := b.readGSSI(name); int(gssi) != expected {
			t.Errorf("%s gives %d and %q", name, gssi, bad)
		}
	}
}

func TestTextThatIsStruckThroughIsWarnedOfOnceARow(t *testing.T) {
	book := excelize.NewFile()
	for i, row := range [][]any{
		{"Standort", "GSSI", "Schleifen", "Breite", "Länge"},
		{"Turm", 1111111, 28818}, {"Mast", 1111111}, {"Hof", 1111111}, {"Dach", 1111111, 28818, 49.4, 11.3},
	} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	twoLoops := func(second excelize.Font) []excelize.RichTextRun {
		return []excelize.RichTextRun{{Text: "28 818; "}, {Text: "28 819", Font: &second}}
	}
	struck, err := book.NewStyle(&excelize.Style{Font: &excelize.Font{Strike: true}})
	var saved strings.Builder
	if err := errors.Join(err, book.SetCellStyle("Sheet1", "A2", "E2", struck), book.SetCellStyle("Sheet1", "D5", "E5", struck),
		book.SetCellRichText("Sheet1", "C3", twoLoops(excelize.Font{Strike: true})), book.SetCellRichText("Sheet1", "C4", twoLoops(excelize.Font{Bold: true})),
		book.Write(&saved)); err != nil {
		t.Fatal(err)
	}
	want(t, brief(t, parse(t, file("t.xlsx", saved.String()), file("base.toml", tetraBase), "").Findings),
		"warning struck_through A2 Turm", "warning struck_through C3 Mast")
}
