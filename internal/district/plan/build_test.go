package plan

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/translations"
)

func build(t *testing.T, d *District, dir string) (summary []string) {
	t.Helper()
	if n := d.Check().Count(Error); n > 0 {
		t.Fatal(d.Check()[:n])
	}
	built, err := d.Build(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, b := range built {
		if b.State != Same {
			summary = append(summary, string(b.State)+" "+b.File)
		}
		for _, c := range b.Changes {
			summary = append(summary, c.Text(translations.English))
		}
	}
	return summary
}

func contents(dir string) map[string]string {
	files := map[string]string{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		data, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		files[entry.Name()] = string(data)
	}
	return files
}

func TestTheSameInputGivesTheSameBytesInAnyOrderOfRows(t *testing.T) {
	d, first, second := invent.New(14), t.TempDir(), t.TempDir()
	build(t, parseInvented(t, d), first)
	slices.Reverse(d.Rows)
	build(t, parseInvented(t, d), second)
	if a, b := contents(first), contents(second); len(a) != 14 || !maps.Equal(a, b) {
		t.Errorf("the builds differ:\n%v\n%v", a, b)
	}
	want(t, build(t, parseInvented(t, d), first))
}

func TestABuildSaysWhatHasChanged(t *testing.T) {
	d, dir := invent.New(4), t.TempDir()
	build(t, parseInvented(t, d), dir)
	d.Rows[0].Subs += ", 17000=feuer"
	d.Rows[1].Settings = "siren.start_delay = 0s; siren.lockout = 120 s" // the second is the default
	d.Rows[2].Site = "Turm"
	d.Rows[3].Settings = "siren.start_delay = 5000ms"
	want(t, build(t, parseInvented(t, d), dir),
		"changed geraetehaus-altdorf.toml", "added: sub-address 17000 (GSSI 1111111) = feuer",
		"changed schule-altdorf.toml", `siren.start_delay: "5s" → "0s"`,
		"new altdorf-turm.toml",
		"changed bauhof-altdorf.toml", "only comments or order",
		"removed rathaus-altdorf.toml")
	want(t, slices.Sorted(maps.Keys(contents(dir))), "altdorf-turm.toml", "bauhof-altdorf.toml", "geraetehaus-altdorf.toml", "schule-altdorf.toml")
}

func TestABuildTouchesNoFileOfThePlannersOwn(t *testing.T) {
	d, dir := parseInvented(t, invent.New(2)), t.TempDir()
	built, _ := d.Sites[0].Files()
	own := map[string]string{"base.toml": tetraBase, "a-copy.toml": string(built), "Schule-Altdorf.toml": "# mine\n"}
	for name, text := range own {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	_, err := d.Build(dir)
	if finding, _ := errors.AsType[Finding](err); finding.Kind != "not_built_here" || !maps.Equal(contents(dir), own) {
		t.Errorf("got %v, and %v", err, slices.Sorted(maps.Keys(contents(dir))))
	}
	build(t, parseInvented(t, invent.New(1)), dir)
	if own["geraetehaus-altdorf.toml"] = string(built); !maps.Equal(contents(dir), own) {
		t.Errorf("got %v", slices.Sorted(maps.Keys(contents(dir))))
	}
}

func TestNamesStayTextInFileNamesAndConfigurations(t *testing.T) {
	names := []string{
		"../../etc/passwd", `C:\Windows\x`, "CON", "nul", "-rf", ".", "Turm", "TURM.", "Turm!", "x.keys", "=SUMME(A1)", "Турм", "塔", "a\x1b[2Jb",
		`" [output.siren] line = 4 #`, `'''\`, "{{.}}", strings.Repeat("ü", 100), strings.Repeat("ü", 99) + "ö",
	}
	invented, dir := invent.New(len(names)), t.TempDir()
	for i, name := range names {
		invented.Rows[i].Site, invented.Rows[i].Municipality = name, ""
	}
	d := parseInvented(t, invented)
	if build(t, d, dir); len(contents(dir)) != len(names) {
		t.Fatalf("%d files for %d sites", len(contents(dir)), len(names))
	}
	safe := regexp.MustCompile(`^[a-z0-9][a-z0-9-]{0,99}\.toml$`)
	for i, s := range d.Sites {
		cfg, problems := config.Load(filepath.Join(dir, s.FileName()))
		if !safe.MatchString(s.FileName()) || device.MatchString(s.ID) || cfg == nil || cfg.Name != names[i] || cfg.Board.Outputs[0].Line != 17 {
			t.Errorf("%q has become %s: %v %+v", names[i], s.FileName(), problems, cfg)
		}
	}
}

func keyOf(ric int, function string) string {
	return fmt.Sprintf("%031x%s%032x", ric, function, 0xABCDEF)
}

func keyEntries(rics ...int) (text string) {
	for _, ric := range rics {
		for function := range strings.SplitSeq("ABCD", "") {
			text += fmt.Sprintf("[[key]]\nric = %d\nfunction = %q\nkey = %q\n", ric, function, keyOf(ric, function))
		}
	}
	return text
}

func TestACabinetGetsTheKeysOfItsOwnRICsAlone(t *testing.T) {
	general := "[[key]]\nkey = \"" + keyOf(1, "A") + "\"\n"
	table, dir := file("sirens.csv", "Standort;RIC\nTurm;200001 B, 123450 CD\nMast;200009 AB, 123450 CD\n"), t.TempDir()
	keys := general + keyEntries(200001, 200009, 123450, 300001) + "[[password]]\nric = 200009\nfunction = \"B\"\ntext = \"Kennwort-4711\"\n"
	d := parse(t, table, file("base.toml", pagerBase), keys)
	want(t, brief(t, d.Check()), "note general_key_kept district.keys.toml:2 Turm")
	build(t, d, dir)
	secrets := regexp.MustCompile(`(?:key|text) = "(.*)"`)
	for site, expected := range map[string][]string{
		"turm": {keyOf(123450, "C"), keyOf(123450, "D"), keyOf(200001, "B")},
		"mast": {keyOf(123450, "C"), keyOf(123450, "D"), keyOf(200009, "A"), keyOf(200009, "B"), "Kennwort-4711"},
	} {
		var got []string
		for _, m := range secrets.FindAllStringSubmatch(contents(dir)[site+".keys.toml"]+contents(dir)[site+".toml"], -1) {
			got = append(got, m[1])
		}
		want(t, got, expected...)
		if cfg, problems := config.Load(filepath.Join(dir, site+".toml")); cfg == nil || len(problems) > 0 {
			t.Errorf("%s: %v", site, problems)
		}
		if info, _ := os.Stat(filepath.Join(dir, site+".keys.toml")); info.Mode().Perm() != 0o600 && runtime.GOOS != "windows" {
			t.Errorf("%s's keys have mode %v", site, info.Mode())
		}
	}

	keys = strings.Replace(keys, keyOf(200001, "B"), keyOf(7, "B"), 1)
	want(t, build(t, parse(t, table, file("base.toml", pagerBase), keys), dir), "changed turm.toml", "the keys")
	want(t, build(t, parse(t, file("sirens.csv", "Standort;RIC\nTurm;200001 B, 123450 CD\n"), file("base.toml", pagerBase), keys), dir), "removed mast.toml")
	want(t, slices.Sorted(maps.Keys(contents(dir))), "turm.keys.toml", "turm.toml")
}

func TestKeysThatWouldGiveOthersAwayAreFound(t *testing.T) {
	table := file("sirens.csv", "Standort;RIC\nTurm;200001 B\nMast;200009 B\n")
	check := func(keys string) []string {
		findings := parse(t, table, file("base.toml", pagerBase), keys).Check()
		for _, f := range findings {
			if strings.Contains(f.Error(), "abcdef") {
				t.Errorf("a key is quoted: %v", f)
			}
		}
		return brief(t, findings)
	}
	want(t, check(keyEntries(200001)), "error no_key B3 Mast")
	want(t, check(strings.Replace(keyEntries(200001, 200009), keyOf(200009, "B"), keyOf(200001, "B"), 1)),
		"error key_shared district.keys.toml:6 Turm", "error key_shared district.keys.toml:22 Mast")
	if got := check(keyEntries(200001) + "[[key]]\nkey = \"" + keyOf(1, "A") + "\"\n"); !slices.Contains(got, "error setting B3 Mast") {
		t.Errorf("a general key alone passes: %v", got)
	}
}

func TestACabinetKeepsItsCableAndIfWantedItsWiring(t *testing.T) {
	site := parseInvented(t, invent.New(1)).Sites[0]
	present := strings.NewReplacer("line = 17", "line = 5\ninvert = true", "ttyUSB0", "ttyACM0", `"gpio"`, "\"gpio\"\nchip = \"gpiochip4\"").Replace(tetraBase) +
		"[service]\nport = \"/dev/ttyS1\"\nbaud = 9600\n"
	for keep, expected := range map[bool]string{
		true:  "gpiochip4 [{siren 5 true siren}] 1 /dev/ttyACM0 /dev/ttyS1 9600 Gerätehaus Altdorf 10",
		false: "gpiochip4 [{siren 17 false siren}] 2 /dev/ttyUSB0 /dev/ttyS1 9600 Gerätehaus Altdorf 10",
	} {
		text, _ := site.FitTo(present, keep)
		cfg := withoutKeys(text)
		if cfg == nil {
			t.Fatalf("no configuration:\n%s", text)
		}
		got := fmt.Sprintln(cfg.Board.Chip, cfg.Board.Outputs, len(cfg.Board.Inputs), cfg.TETRA.Port, cfg.Service.Port, cfg.Service.Baud, cfg.Name, len(cfg.TETRA.Callouts.Programs))
		want(t, []string{strings.TrimSpace(got)}, expected)
	}
}

func TestRICsThatRestOnAPasswordAreComparedWithoutIt(t *testing.T) {
	configuration := func(ric string) string {
		return pagerBase + "[[pocsag.ric]]\nric = " + ric + "\nauth = \"password\"\nfunctions = \"B\"\n"
	}
	changes, _ := Compare(configuration("123450"), configuration("123458"))
	want(t, []string{fmt.Sprint(changes)}, "[{RIC 123450B feuer (password)  false} {RIC 123458B  feuer (password) false}]")
}
