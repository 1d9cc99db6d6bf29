package siteform

import (
	"net/url"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/summary"
)

const byHand = `# Schule Altdorf, Schlüssel beim Hausmeister
NAME = 'Schule' # alt
region = "Thüringen"
keys = "keys.toml"
input.door.line = 022
[board]
driver = "gpio"
[output]
horn = { line = 17 }   # Dach
lampe = { line = 27, kind = "fault" }
[program.probe]
output = "horn"
[program.feuer]
output = "horn"
steps = [
  "12s", # [kein] Abschnitt
]
[pocsag]
command = ["rtl_fm", "-g", "40", "-f", "173.24M", "-s", "22050", "-"]
[[pocsag.ric]]
ric = 123450
functions = "b"
auth = "trbos"
[[pocsag.ric]] # zweite
ric = 123460
functions = "A"
auth = "password"
[tetra]
port = "/dev/ttyUSB0"
senders = [1234567]
outage = "5m" # Funkloch
[[tetra.group]]
gssi = 1111111
addresses = { 0x1000 = "probe", 20000 = "feuer" }
`

func answer(f Form, pairs ...string) Form {
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Set(pairs[i], pairs[i+1])
	}
	return f.With(values)
}

func TestAnAnswerChangesItsValueAndNoOtherByte(t *testing.T) {
	for _, c := range []struct{ field, value, old, changed string }{
		{"name", "Schule", "", ""},
		{"name", "a\"\n[x]", `'Schule'`, `"a\"\U0000000A[x]"`},
		{"frequency", "169,5 MHz", `"173.24M"`, `"169.5M"`},
		{"pin.siren", "5", "line = 17", "line = 5"},
		{"pin.siren.invert", "1", "line = 17 }", "line = 17, invert = true }"},
		{"pin.fault", "", "lampe = { line = 27, kind = \"fault\" }\n", ""},
		{"pin.door.invert", "1", "= 022\n", "= 022\ninput.door.invert = true\n"},
		{"ric.0.A", "1", `"b"`, `"AB"`},
		{"ric.0.ric", "", "[[pocsag.ric]]\nric = 123450\nfunctions = \"b\"\nauth = \"trbos\"\n", ""},
		{"report_to", "1 234 567; 42", "# Funkloch\n", "# Funkloch\nreport_to = [1234567, 42]\n"},
		{"group.0.sub.0.address", "", `0x1000 = "probe", `, ""},
		{"group.0.sub.1.address", "20001", "20000", "20001"},
		{"group.0.sub.0.program", "feuer", `0x1000 = "probe"`, `0x1000 = "feuer"`},
	} {
		got := answer(Read(byHand), c.field, c.value).Apply(byHand)
		if want := strings.Replace(byHand, c.old, c.changed, 1); got != want {
			t.Errorf("%s = %q gives\n%s", c.field, c.value, got)
		}
		if _, problems := summary.OfText(got); problems.Err() != nil && c.field != "name" {
			t.Errorf("%s = %q: %v", c.field, c.value, problems.Err())
		}
	}
}

func TestNewPinsAndRowsJoinAFileHoweverItIsWritten(t *testing.T) {
	f := Read(byHand)
	f.AddRow("ric")
	f.AddRow("group")
	f.AddRow("group.1.sub")
	f = answer(f, "pin.arm", "25", "pin.mains", "23", "ric.0.ric", "", "ric.2.ric", "99", "ric.2.A", "", "ric.2.C", "", "ric.2.D", "", "ric.2.auth", "none",
		"group.1.gssi", "7", "group.1.sub.0.address", "0x10")
	sheet, problems := summary.OfText(f.Apply(byHand))
	if sheet == nil {
		t.Fatal(problems.Err(), f.Apply(byHand))
	}
	wantRICs := []summary.RIC{{RIC: 123460, Function: "A", Auth: "password", Program: "probe"}, {RIC: 99, Function: "B", Auth: "none", Program: "feuer"}}
	if !slices.Equal(sheet.RICs, wantRICs) || !slices.Contains(sheet.Subs, summary.Sub{Group: 7, Sub: 16, Program: "feuer"}) || len(sheet.Pins) != 5 {
		t.Errorf("%+v", sheet)
	}
}

func TestTheShippedBlankUnitBecomesASiteWithNoWarning(t *testing.T) {
	blank, err := os.ReadFile("../../../packaging/sirene.toml")
	if err != nil {
		t.Fatal(err)
	}
	for region, addresses := range map[string]int{"bayern": 4, "thueringen": 8} {
		f := Read(string(blank))
		f.UseUsualWiring()
		f = answer(f, "name", "Dorf", "region", region, "tetra", "1", "radio", "/dev/ttyUSB0", "senders", "1", "report_to", "1", "group.0.gssi", "5", "group.0.loops", "28 818",
			"pocsag", "1", "frequency", "173.24", "ric.0.ric", "123450", "ric.0.C", "", "ric.0.D", "",
			"ric.0.A.secret", strings.Repeat("a7 1c 90 e2 ", 7)+"05 6b 3f d8", "ric.0.B.secret", strings.Repeat("B3F0271D", 7)+"9A44C1E6")
		text := f.Apply(string(blank))
		cfg, problems := config.Parse(config.File{Path: "sirene.toml", Data: []byte(text)}, func(path string) (config.File, error) {
			return config.File{Path: path, Data: f.Keys()}, nil
		})
		if len(problems)+len(f.CheckAddresses(Read(string(blank))))+len(f.CheckWiring()) > 0 {
			t.Fatalf("%s: %v\n%s", region, problems, text)
		}
		if len(cfg.TETRA.Addresses()) != addresses || len(cfg.Board.Outputs) != 3 || len(cfg.Board.Inputs) != 3 || cfg.Service == nil || strings.Contains(text, "A blank unit") {
			t.Errorf("%s:\n%s", region, text)
		}
	}
}

func TestMistakes(t *testing.T) {
	before := Read(byHand)
	for _, c := range []struct{ field, value, at, kind string }{
		{"ric.0.ric", "2007665", "ric.0.ric", "ric_reserved"},
		{"ric.0.ric", "123451", "ric.0.B.secret", "missing"},
		{"ric.0.B", "", "ric.0.functions", "no_function"},
		{"ric.0.B.secret", strings.Repeat("O", 64), "ric.0.B.secret", "key_hex"},
		{"ric.0.B.secret", strings.Repeat("0", 64), "ric.1.A.secret", "all_keys"},
		{"senders", "1, 16777216", "senders", "issi"},
		{"frequency", "173240000", "frequency", "frequency"},
		{"group.0.loops", "28 81", "group.0.loops", "loop"},
		{"group.0.sub.1.address", "4096", "group.0.sub.1.address", "twice"},
	} {
		if got := answer(before, c.field, c.value).CheckAddresses(before); got[c.at].Kind != c.kind || len(got) != 1 && c.kind != "key_hex" && c.kind != "ric_reserved" {
			t.Errorf("%s = %q: %v", c.field, c.value, got)
		}
	}
}
