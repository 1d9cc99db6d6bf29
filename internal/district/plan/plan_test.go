package plan

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/translations"
)

const (
	tetraBase = `version = 1
region = "bayern"
[board]
driver = "gpio"
[output.siren]
line = 17
[input.door]
line = 22
[siren]
start_delay = "20s"
[tetra]
port = "/dev/ttyUSB0"
senders = [4100200]
mowas = true
report_to = [4100300]
reply_to = [4100300]
`
	pagerBase = `version = 1
keys = "district.keys.toml"
[board]
driver = "gpio"
[output.siren]
line = 17
[pocsag]
command = ["rtl_fm", "-f", "173.24M", "-s", "22050", "-"]
`
)

func file(path, text string) config.File { return config.File{Path: path, Data: []byte(text)} }

func parse(t *testing.T, table, base config.File, keys string) *District {
	t.Helper()
	d, err := Parse(table, base, func(path string) (config.File, error) { return file(path, keys), nil })
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func parseText(t *testing.T, table, base string) *District {
	t.Helper()
	return parse(t, file("sirens.csv", table), file("base.toml", base), "")
}

func parseInvented(t *testing.T, invented *invent.District) *District {
	t.Helper()
	table, base := invented.Files()
	return parse(t, table, base, "")
}

// brief writes each finding as "level kind place site", and fails on one whose message is incomplete.
func brief(t *testing.T, findings Findings) (lines []string) {
	t.Helper()
	for _, f := range findings {
		for _, l := range []translations.Language{translations.German, translations.English} {
			if text := f.Text(l); strings.Contains(text, "[[plan.") || strings.Contains(text, "<no value>") {
				t.Errorf("incomplete: %s", text)
			}
		}
		place := f.Cell
		if place == "" {
			place = fmt.Sprint(f.Row)
		}
		if !f.inSheet {
			place = f.File + ":" + place
		}
		lines = append(lines, strings.TrimSpace(fmt.Sprint(f.Level, " ", f.Kind, " ", place, " ", f.Site)))
	}
	return lines
}

func want(t *testing.T, got []string, expected ...string) {
	t.Helper()
	if !slices.Equal(got, expected) {
		t.Errorf("got\n  %s\nwant\n  %s", strings.Join(got, "\n  "), strings.Join(expected, "\n  "))
	}
}

func addressesOf(s *Site) string {
	var all []string
	for _, a := range s.Answers() {
		all = append(all, strings.TrimPrefix(a.Address.String(), "1111111/")+"="+a.Program)
	}
	return strings.Join(all, " ")
}

func TestLoopsBecomeTheSubAddressesOfTheStandards(t *testing.T) {
	for _, c := range []struct{ region, gssi, loop, want string }{
		{"bayern", "1111111", "28 818", "18818=feuer 28818=warnung 38818=entwarnung"}, // BY 2.7.5
		{"bayern", "1111111", "28 818 F", "18818=feuer"},
		{"thueringen", "Gotha", "24 123", "2315993/14123=probe 2315993/24123=feuer 2315993/34123=warnung 2315993/44123=entwarnung"}, // TH 2.6
	} {
		d := parseText(t, "Standort;GSSI;Schleifen\nTurm;"+c.gssi+";"+c.loop, strings.Replace(tetraBase, "bayern", c.region, 1))
		if got := addressesOf(d.Sites[0]); got != c.want {
			t.Errorf("%s in %s gives %s, want %s", c.loop, c.region, got, c.want)
		}
	}
}

func TestCellsAsPeopleAndSpreadsheetsWriteThem(t *testing.T) {
	const two = "18818=feuer 18901=feuer 28818=warnung 28901=warnung 38818=entwarnung 38901=entwarnung"
	for _, c := range []struct{ column, cell, addresses, finding string }{
		{"Schleifen", "28818, 28901", two, ""},
		{"Schleifen", "28818,28901", two, ""},
		{"Schleifen", "28 818 / 28 901", two, ""},
		{"Schleifen", "28.818 und 28.901", two, ""},
		{"Schleifen", "\"28 818\n28 901\"", two, ""},
		{"Schleifen", "28818,00", "18818=feuer 28818=warnung 38818=entwarnung", ""},
		{"Schleifen", "8818", "18818=feuer 28818=warnung 38818=entwarnung", "warning loop_zeros D2 Turm"},
		{"Schleifen", "28818,289", "", "error numbers_joined D2 Turm"}, // 28818,28900 as a German Excel keeps it
		{"Schleifen", "2881828901", "", "error numbers_joined D2 Turm"},
		{"Schleifen", "2.881.828.901", "", "error numbers_joined D2 Turm"},
		{"Schleifen", "2,88E+09", "", "error numbers_joined D2 Turm"},
		{"Schleifen", "28 818, 289", "", "error not_a_loop D2 Turm"},
		{"Schleifen", "28 818 P", "", "error loop_letter D2 Turm"},
		{"Sub-Adressen", "19999 = Feueralarm, 0x6D60", "19999=feuer 28000=warnung", ""},
		{"Sub-Adressen", "5", "", "error sub_without_signal D2 Turm"},
		{"Sub-Adressen", "70000=feuer", "", "error sub_range D2 Turm"},
		{"Sub-Adressen", "19999=feuer, 19999=warnung", "", "error two_programs D2 Turm"},
		{"Sub-Adressen", "19999=foier", "", "error setting D2 Turm"},
		{"Sub-Adressen", "siehe oben", "", "error not_a_sub D2 Turm"},
	} {
		d := parseText(t, "Standort;ISSI;GSSI;"+c.column+"\nTurm;4200101;1111111;"+c.cell+"\n", tetraBase)
		if got, found := addressesOf(d.Sites[0]), strings.Join(brief(t, d.Findings), ", "); got != c.addresses || found != c.finding {
			t.Errorf("%s %q gives %q and %q, want %q and %q", c.column, c.cell, got, found, c.addresses, c.finding)
		}
	}
}

func TestNumbersAndCoordinates(t *testing.T) {
	for _, c := range []struct{ cells, want string }{
		{"4200101;48,5621;12,0934", "4200101 &{48.5621 12.0934} []"},
		{"4.200.101;48.5621;12.0934", "4200101 &{48.5621 12.0934} []"},
		{`="04200101";48°30'36";E 12° 6'`, "4200101 &{48.51 12.1} []"},
		{"4,200101E+06;;", "4200101 <nil> []"},
		{"4,2E+06;;", "0 <nil> [error number_rounded B2 Turm]"},
		{"16777216;;", "0 <nil> [error ssi_range B2 Turm]"},
		{"4200101;12,0934;48,5621", "4200101 <nil> [warning position_swapped C2 Turm]"},
		{"4200101;48,5621;", "4200101 <nil> [warning half_position D2 Turm]"},
		{"4200101;485.621;120.934", "4200101 <nil> [warning not_a_position C2 Turm]"},
		{"4200101;48,5;12. Sep", "4200101 <nil> [warning not_a_position D2 Turm]"},
	} {
		d := parseText(t, "Standort;ISSI;Breite;Länge;GSSI;Schleifen\nTurm;"+c.cells+";1111111;28 818\n", tetraBase)
		if got := fmt.Sprint(d.Sites[0].ISSI, " ", d.Sites[0].Position, " ", brief(t, d.Findings)); got != c.want {
			t.Errorf("%s gives %s, want %s", c.cells, got, c.want)
		}
	}
}

func TestColumnsInEnglishInAnyOrderAndOthersWithANote(t *testing.T) {
	d := parseText(t, "LOOPS,Baujahr,gssi,site,Municipality,Sub-Adresen\n28 818,1968,1111111,Turm,Altdorf,\n", tetraBase)
	want(t, brief(t, d.Findings), "warning column_misspelt F1", "note column_ignored B1")
	if s := d.Sites[0]; s.Name != "Turm" || s.Municipality != "Altdorf" || len(s.Answers()) != 3 {
		t.Errorf("got %+v", s)
	}
}

func TestASiteInSeveralGroupsTakesSeveralRows(t *testing.T) {
	d := parseText(t, `Standort;Gemeinde;ISSI;GSSI;Sub-Adressen
Schule;Altdorf;4200101;1111111;19999=feuer
;;;2222222;17000=feuer
Schule;Neubrück;4200201;1111111;19999=feuer
schule;Altdorf;4200101;3333333;16000=feuer
Summe;;2;;
`, tetraBase)
	want(t, brief(t, d.Findings), "note row_continues A3 Schule", "note row_skipped 6")
	var got []string
	for _, s := range d.Sites {
		got = append(got, fmt.Sprint(s.Label(), " ", s.Rows, " ", addressesOf(s)))
	}
	want(t, got, "Schule (Altdorf) [2 3 5] 19999=feuer 2222222/17000=feuer 3333333/16000=feuer", "Schule (Neubrück) [4] 19999=feuer")
}

func TestASiteOverridesTheBase(t *testing.T) {
	d := parseText(t, `Standort;GSSI;Schleifen;siren.start_delay;Einstellungen
Turm;1111111;28 818;5 s;"input.door = ohne; output.siren.invert = ja; tetra.senders = 4100200, 4100201"
Mast;1111111;28 818;;
Hof;1111111;28 818;25s;
Dach;1111111;28 818;;siren.start_dealy = 1s
Berg;1111111;28 818;;region = thueringen
`, tetraBase)
	want(t, brief(t, d.Findings), "error setting D4 Hof", "error setting E5 Dach", "error setting_fixed E6 Berg")
	own, plain := d.Sites[0].Config, d.Sites[1].Config
	got := fmt.Sprint(own.Siren.Programs[1].StartDelay, own.Board.Inputs, own.Board.Outputs[0].Invert, own.TETRA.Callouts.Senders[:2],
		plain.Siren.Programs[1].StartDelay, len(plain.Board.Inputs))
	if expected := "5s [] true [4100200 4100201] 20s 1"; got != expected {
		t.Errorf("got %s, want %s", got, expected)
	}
}

func TestAMistakeInTheBaseIsSaidOnceWithItsLine(t *testing.T) {
	d := parseText(t, "Standort;GSSI;Schleifen\nTurm;1111111;28 818\nMast;1111111;28 818\n", "# For all.\n\n"+strings.Replace(tetraBase, "20s", "25s", 1))
	if want(t, brief(t, d.Check()), "error setting base.toml:12 Turm"); d.Findings[0].Others != 1 {
		t.Errorf("%d others, want 1", d.Findings[0].Others)
	}
}

func TestAFileThatCannotBeUsedNamesItsCause(t *testing.T) {
	const good = "Standort\nTurm\n"
	for _, c := range [][3]string{
		{"a;b\n1;2\n", tetraBase, "error no_header 0"},
		{"ISSI;GSSI\n1;2\n", tetraBase, "error no_site_column 1"},
		{"Standort;ISSI;ISSI\n", tetraBase, "error column_twice C1"},
		{"Standort;ISSI\n\"Turm;1\nMast;2\n", tetraBase, "error open_quote 2"},
		{good, "region = \"hessen\"\n", "error no_region base.toml:1"},
		{good, "[[key]]\nkey = \"00\"\n", "error keys_as_base base.toml:0"},
		{good, "[[password]]\nric = 123450\n", "error keys_as_base base.toml:0"},
		{good, "version = 1\n[board\n", "error setting base.toml:2"},
		{good, strings.Repeat("#\n", maxBaseSize), "error base_too_large base.toml:0"},
	} {
		_, err := Parse(file("sirens.csv", c[0]), file("base.toml", c[1]), nil)
		finding, _ := errors.AsType[Finding](err)
		want(t, brief(t, Findings{finding}), c[2])
	}
}

func TestWho(t *testing.T) {
	d := parseText(t, `Standort;GSSI;Schleifen;RIC
Turm;1111111;28 818;123450 BC
Mast;2222222;28 818 W;123450 B
`, tetraBase+"[pocsag]\nfile = \"-\"\n[[pocsag.ric]]\nauth = \"none\"\n")
	for address, expected := range map[string]string{
		"28 818":        "Turm feuer, Turm warnung, Turm entwarnung, Mast warnung",
		"28 818 f":      "Turm feuer",
		"28818":         "Turm warnung, Mast warnung",
		"18818":         "Turm feuer",
		"0x97A2":        "Turm entwarnung",
		"2222222/28818": "Mast warnung",
		"0123450":       "Turm feuer, Mast feuer, Turm warnung",
		"123450 c":      "Turm warnung",
		"48818":         "",
		"Turm":          "error",
		"28 818 C":      "error", // a RIC's letter
	} {
		answers, err := d.Who(address)
		var got []string
		for _, a := range answers {
			got = append(got, a.Site.Name+" "+a.Program)
		}
		if err != nil {
			got = []string{"error"}
		}
		if strings.Join(got, ", ") != expected {
			t.Errorf("%s: got %v, want %s", address, got, expected)
		}
	}
}

// Most findings show only when something is wrong, so their messages are looked for in the source.
func TestEveryFindingHasItsMessageAndEveryMessageItsFinding(t *testing.T) {
	var source []byte
	names, _ := filepath.Glob("*.go")
	for _, name := range append(names, "../sheet/sheet.go") {
		if text, _ := os.ReadFile(name); !strings.HasSuffix(name, "_test.go") {
			source = append(source, text...)
		}
	}
	kinds := regexp.MustCompile(`(?:\((?:Error|Warning|Note|level), |Kind\(|Kind = |kind = |Fault = |cmp.Or\(bad, )"(\w+)"`).FindAllSubmatch(source, -1)
	for _, m := range kinds {
		if kind := string(m[1]); kind != string(kindSetting) && !translations.German.Has("plan.finding."+kind) {
			t.Errorf("%s has no message", kind)
		}
	}
	messages, _ := os.ReadFile("../../translations/messages/plan.en.toml")
	_, section, _ := strings.Cut(string(messages), "[plan.finding]\n")
	section, _, _ = strings.Cut(section, "\n\n")
	for line := range strings.Lines(section) {
		if kind, _, _ := strings.Cut(line, " "); !strings.Contains(string(source), `"`+kind+`"`) {
			t.Errorf("nothing finds %s", kind)
		}
	}
	if len(kinds) < 50 || len(section) < 1000 {
		t.Errorf("only %d findings and %d bytes of messages were looked at", len(kinds), len(section))
	}
}

// LibreOffice Calc 7.4 has saved the file. It has a cover tab, a title, empty rows, merged cells, a formula, and two loops as one number.
func TestAWorkbookThatLibreOfficeHasSaved(t *testing.T) {
	table, err := readFile("testdata/libreoffice.xlsx", 100_000)
	if err != nil {
		t.Fatal(err)
	}
	d := parse(t, table, file("base.toml", tetraBase), "")
	want(t, brief(t, d.Check()), "error numbers_joined F8 Bauhof", "note column_ignored A3", "note column_ignored J3")
	var got []string
	for _, s := range d.Sites {
		got = append(got, strings.TrimSpace(fmt.Sprintln(s.Name, s.Municipality, s.ISSI, s.Rows, *s.Position, addressesOf(s))))
	}
	want(t, got,
		"Gerätehaus Altdorf 4200101 [4] {48.5621 12.0934} 18000=feuer 18818=feuer 19999=feuer 28000=warnung 28818=warnung 38000=entwarnung 38818=entwarnung",
		"Schule Altdorf 4200102 [5 6] {48.5668 12.1012} 18000=feuer 19999=feuer 28000=warnung 38000=entwarnung 2222222/17000=feuer",
		"Bauhof Neubrück 4200202 [8] {48.6177 12.221}")
}

func TestTheTemplatesExamplesMakeASiteInEitherLanguage(t *testing.T) {
	for _, l := range []translations.Language{translations.German, translations.English} {
		empty, help := Template(l)
		var row []any
		for cells := range help.Rows {
			row = append(row, cells[1])
		}
		empty.Rows = slices.Values([][]any{row})
		var book strings.Builder
		if err := sheet.WriteXLSX(&book, empty, help); err != nil {
			t.Fatal(err)
		}
		base := "keys = \"k.toml\"\n" + tetraBase + "[pocsag]\nfile = \"-\"\n"
		d := parse(t, file("t.xlsx", book.String()), file("base.toml", base), keyEntries(123450))
		if want(t, brief(t, d.Check())); len(d.Sites) != 1 || len(d.Sites[0].Answers()) != 13 || d.Sites[0].Position == nil {
			t.Errorf("%s: got %+v", l, d.Sites)
		}
	}
}
