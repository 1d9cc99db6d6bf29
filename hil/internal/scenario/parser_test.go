package scenario

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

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
		if _, err := Parse("t.scn", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func TestAScenarioTakesMemoryInProportionToItsSize(t *testing.T) {
	var many, underALongName strings.Builder
	for i := range maxKeys + 1 {
		fmt.Fprintf(&many, "k%d=1\n", i)
	}
	underALongName.WriteString("[" + strings.Repeat("a", 16_000) + "]\n")
	for i := range 1600 {
		fmt.Fprintf(&underALongName, "k%d.x=1\n", i)
	}
	for config, want := range map[string]string{
		"\n" + strings.Repeat("a.", 16_000) + "a=1":                          "t.scn:4: a key is longer than 256",
		"a=" + strings.Repeat("{a=", 8000) + "1" + strings.Repeat("}", 8000): "t.scn:3: a key is longer than 256",
		underALongName.String():                                              "t.scn:3: a key is longer than 256",
		many.String():                                                        "t.scn:70003: there are more than 70000 keys",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := Parse("t.scn", []byte("1s end\n-- config --\n"+config))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.HasPrefix(err.Error(), want) || used > 1000*uint64(len(config)) {
			t.Errorf("%.20s… has taken %d bytes for %d, and gives %.200v", config, used, len(config), err)
		}
	}
}
