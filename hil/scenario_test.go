package hil

import (
	"bytes"
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirene/sirene/pocsag"
)

const probe = "1s callout 1\n5s end\n%s\n-- config --\ntetra.reply_window = \"0s\"\ntetra.group = [{ gssi = 1111111, addresses = { 1 = \"probe\" } }]"

func runProbe(t *testing.T, expectations string) Result {
	t.Helper()
	return Virtual().runOne(t.Context(), mustParse(t, strings.Replace(probe, "%s", expectations, 1)))
}

func TestWhatIsMissingOrUnexpectedFails(t *testing.T) {
	const tone, code = "1s expect siren 1.5s\n", "1s expect code 57344 to 1234567\n"
	for expectations, want := range map[string]string{
		tone + code: "ok      t.scn",
		tone + "0s..5s allow code 57344 57345 to 1234567":      "ok      t.scn",
		"1,0 s .. 2 s EXPECT Siren 1500 ms # typed\r\n" + code: "ok      t.scn",
		tone:                               "t.scn:1: callout 1\n      expected  nothing more\n      seen      code 57344 to 1234567 at 1.005 s",
		code:                               "seen      siren on at 1.000 s",
		code + "1s expect siren 1.4s":      "t.scn:4: expect siren 1.4s\n      expected  siren off between 2.390 s and 2.410 s\n      seen      siren off at 2.500 s",
		code + "2s expect siren 1.5s":      "expected  siren on between 1.990 s and 2.010 s",
		tone + "1s expect code 57344 to 7": "seen      code 57344 to 1234567",
		tone + code + "0s..5s forbid record fired": "expected  no such record",
		tone + code + code:                         "seen      nothing of the kind",
		tone + code + "1s expect lamp on":          "expected  lamp on",
		tone + code + "1s expect record stored":    "expected  record stored",
	} {
		if got := runProbe(t, expectations).String(); !strings.Contains(got, want) {
			t.Errorf("%s\ngot  %s\nwant %s", expectations, got, want)
		}
	}
}

func TestMistakesInAScenarioNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"1s calout 1\n2s end":                           `t.scn:1: "calout" is unknown here; give a verb: bytes, callout`,
		"# x\n1 callout 1\n2s end":                      `t.scn:2: "1" is no time`,
		"1s service test nix\n2s end":                   "t.scn:1: the cabinet has no [program.nix]",
		"1s service off 25h\n2s end":                    "at most 24h",
		"1s callout 1":                                  "t.scn:1: the scenario has no end",
		"1s expect siren 3x12s\n30s end":                "t.scn:1: this can still happen after the end",
		"1s expect code 57344\n2s end":                  "t.scn:1: say whom it goes to",
		"1s input window open\n2s end":                  "t.scn:1: the cabinet has no [input.window]",
		"1s page 123450 A sealed\n2s end":               "t.scn:1: RIC 123450 is not encrypted",
		"1s page 123450 A text „x“\n2s end":             "t.scn:1: typographic quotes",
		"1s callout 1 parts 2\n2s end":                  "t.scn:1: this callout has 1 parts",
		"1s callout 1 repeat 999999 every 1s\n2s end":   "t.scn:1: \"999999\" cannot be how often",
		"1s..2s callout 1\n3s bogus\n4s end":            "give one time\nt.scn:2: ",
		"2s end\n-- config --\n\nsiren.queue = \n":      "t.scn:4: this is no valid TOML",
		"2s end\n-- config --\nsiren.qeue = 1\n":        `t.scn:3: unknown key "qeue"`,
		"2s end\n-- keys --\n[[key]]\nkey = \"1234\"\n": "t.scn:4: the key has 4 characters",
	} {
		if _, err := parse("t.scn", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func TestReportsKeepTextAsText(t *testing.T) {
	results := []Result{runProbe(t, "title <script>&\x1b\n2s callout 2 text \"</svg><b>\""), {Name: "s", Skipped: "why", scenario: &Scenario{}}}
	var page, junit bytes.Buffer
	if err := Virtual().WriteHTML(&page, results); err != nil {
		t.Fatal(err)
	}
	if got := page.String(); strings.Contains(got, "<script>") || strings.Contains(got, "<b>") || !strings.Contains(got, "&lt;/svg&gt;") {
		t.Errorf("the page is %s", got)
	}
	var parsed struct {
		Tests    int `xml:"tests,attr"`
		Failures int `xml:"failures,attr"`
		Skipped  int `xml:"skipped,attr"`
	}
	if err := Virtual().WriteJUnit(&junit, results); err != nil || xml.Unmarshal(junit.Bytes(), &parsed) != nil || parsed.Tests != 2 || parsed.Failures != 1 || parsed.Skipped != 1 {
		t.Errorf("%v: %s", err, &junit)
	}
}

// A site that uses every kind of address, as Notepad saves it.
const site = "\uFEFF" + `region = "Thüringen"
keys = "keys.toml"
board.driver = "gpio"
output.siren.line = 1
output.lamp = { line = 2, kind = "aux", invert = true }
output.trouble = { line = 3, kind = "fault" }
input.confirm.line = 4
input.Taster = { line = 5, program = "Feuer" }
siren.start_delay = "20 s"
program.sturm = { output = "lamp", steps = ["30 min"] }
program.ruhe = { output = "lamp", off = true }
program.impuls.steps = ["1s", "59s"]
[pocsag]
command = ["rtl_fm"]
baud = 512
ric = [
  { ric = 0123450, functions = "AB", auth = "trbos" }, { ric = 123451, functions = "C", auth = "boskrypt", mixed = true },
  { ric = 123458, programs.D = "impuls", auth = "password" }, { ric = 9, auth = "none" },
]
[tetra]
port = "/dev/ttyUSB0"
senders = [1234567, 1234568]
report_to = [1234567, 5]
reply_to = [6]
require_encryption = true
[[tetra.group]]
gssi = 2315995
loops = ["88 226"]
addresses = { 0 = "sturm", 1 = "ruhe", 2 = "selftest", 3 = "stop", 4 = "switch_off", 5 = "switch_on" }
`

func TestAcceptance(t *testing.T) {
	dir := t.TempDir()
	keys := `password = [{ ric = 123450, function = "A", text = "Kennwort-A" }, { ric = 123450, function = "B", text = "Kennwort-B" }, { ric = 123458, function = "D", text = "Kennwort-D" }]
key = [{ ric = 123450, key = "` + strings.Repeat("1f", 32) + `" }, { ric = 123451, function = "C", key = "` + strings.Repeat("2e", 32) + `" }]`
	for name, text := range map[string]string{"site.toml": site, "keys.toml": keys} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	scenarios, err := Acceptance(filepath.Join(dir, "site.toml"))
	if err != nil || len(scenarios) != 8+10+1 {
		t.Fatalf("%d scenarios, %v", len(scenarios), err)
	}
	for _, r := range Virtual().Run(t.Context(), scenarios, nil) {
		if r.verdict() != "ok" || strings.Contains(r.scenario.String(), "Kennwort") {
			t.Errorf("%v\n%v", r, r.scenario)
		}
	}

	subscriptions := &scenarios[0].cfg.POCSAG.Calls.Subscriptions
	*subscriptions = append(*subscriptions, pocsag.Subscription{RIC: 123449, Auth: pocsag.AuthTRBOS, Programs: map[pocsag.Function]string{0: "probe"}})
	if r := Virtual().runOne(t.Context(), scenarios[0]); r.verdict() != "FAILED" {
		t.Errorf("a cabinet that listens to the neighbour too: %v", r)
	}

	// A cabinet that is not set up as its sheet says must fail.
	cfg := scenarios[0].cfg
	cfg.POCSAG.Calls.Subscriptions[0].Mixed, cfg.POCSAG.Calls.Passwords = true, nil
	cfg.TETRA.Callouts.Senders = append(cfg.TETRA.Callouts.Senders, 1234569)
	if _, failed, _ := Tally(Virtual().Run(t.Context(), scenarios, nil)); failed < 2+10 {
		t.Errorf("only %d scenarios fail on a cabinet that takes plain calls and a stranger", failed)
	}
}
