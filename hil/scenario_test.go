package hil

import (
	"bytes"
	"encoding/xml"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/hil/internal/report"
	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/hil/internal/target"
	"github.com/sirene/sirene/pocsag"
)

const probe = "1s callout 1\n5s end\n%s\n-- config --\ntetra.reply_window = \"0s\"\ntetra.group = [{ gssi = 1111111, addresses = { 1 = \"probe\" } }]"

func runProbe(t *testing.T, expectations string) scenario.Result {
	t.Helper()
	return target.Virtual().RunOne(t.Context(), mustParse(t, strings.Replace(probe, "%s", expectations, 1)))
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
		if got := report.Text(runProbe(t, expectations)); !strings.Contains(got, want) {
			t.Errorf("%s\ngot  %s\nwant %s", expectations, got, want)
		}
	}
}

func TestReportsKeepTextAsText(t *testing.T) {
	results := []scenario.Result{runProbe(t, "title <script>&\x1b\n2s callout 2 text \"</svg><b>\""), {Name: "s", Skipped: "why", Scenario: &scenario.Scenario{}}}
	var page, junit bytes.Buffer
	if err := report.WriteHTML(&page, "virtual time", time.Now(), results); err != nil {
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
	if err := report.WriteJUnit(&junit, "virtual time", time.Now(), results); err != nil || xml.Unmarshal(junit.Bytes(), &parsed) != nil || parsed.Tests != 2 || parsed.Failures != 1 || parsed.Skipped != 1 {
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
	scenarios, err := scenario.Acceptance(filepath.Join(dir, "site.toml"))
	if err != nil || len(scenarios) != 8+10+1 {
		t.Fatalf("%d scenarios, %v", len(scenarios), err)
	}
	for _, r := range target.Virtual().Run(t.Context(), scenarios, nil) {
		if r.Verdict() != "ok" || strings.Contains(r.Scenario.Text, "Kennwort") {
			t.Errorf("%v\n%v", report.Text(r), r.Scenario.Text)
		}
	}

	subscriptions := &scenarios[0].Config.POCSAG.Calls.Subscriptions
	*subscriptions = append(*subscriptions, pocsag.Subscription{RIC: 123449, Auth: pocsag.AuthTRBOS, Programs: map[pocsag.Function]string{0: "probe"}})
	if r := target.Virtual().RunOne(t.Context(), scenarios[0]); r.Verdict() != "FAILED" {
		t.Errorf("a cabinet that listens to the neighbour too: %v", report.Text(r))
	}

	// A cabinet that is not set up as its sheet says must fail.
	cfg := scenarios[0].Config
	cfg.POCSAG.Calls.Subscriptions[0].Mixed, cfg.POCSAG.Calls.Passwords = true, nil
	cfg.TETRA.Callouts.Senders = append(cfg.TETRA.Callouts.Senders, 1234569)
	if _, failed, _ := report.Tally(target.Virtual().Run(t.Context(), scenarios, nil)); failed < 2+10 {
		t.Errorf("only %d scenarios fail on a cabinet that takes plain calls and a stranger", failed)
	}
}

func mustParse(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Parse("t.scn", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestTheExportedNamesRunAScenarioAndReportIt(t *testing.T) {
	path := filepath.Join(t.TempDir(), "own.scn")
	if err := os.WriteFile(path, []byte("title Too short\n1s page 123450 A\n1s..3s expect siren 1s\n9s end\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := Load(path)
	if err != nil || s.Title() != "Too short" {
		t.Fatal(s, err)
	}
	var heard []Result
	virtual := Virtual()
	results := virtual.Run(t.Context(), []*Scenario{s}, func(r Result) { heard = append(heard, r) })
	if _, failed, _ := Tally(results); failed != 1 || len(heard) != 1 || heard[0].Failures[0].Line != 3 {
		t.Fatal(results, heard)
	}
	results[0].Title = "Renamed"
	var page, junit bytes.Buffer
	if err := errors.Join(virtual.WriteHTML(&page, results), virtual.WriteJUnit(&junit, results), virtual.Close()); err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{results[0].String(), page.String(), junit.String()} {
		if !strings.Contains(text, "Renamed") || !strings.Contains(text, "siren off between") {
			t.Error(text)
		}
	}
}
