package plan

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/sirene/sirene/internal/textfile/tomledit"
)

// override is one of the base's settings, as one site has it.
type override struct {
	path  string
	value string // TOML; empty takes the setting or the section out
	at    place
}

var settingPath = regexp.MustCompile(`^(?:board|output|input|siren|program|temperature|battery|pocsag|tetra|service)(?:\.[\pL_][\pL\d_-]{0,40}){0,3}$`)

// isSetting reports whether a heading names a setting. "Lfd.Nr" does not.
func isSetting(heading string) bool {
	return strings.Contains(heading, ".") && settingPath.MatchString(strings.ToLower(heading))
}

// What a cell cannot say by its form, as TOML does.
var (
	listSettings = []string{"senders", "report_to", "reply_to", "steps"}
	flagSettings = []string{
		"invert", "rtscts", "mowas", "require_encryption", "merge_paths", "off", "interrupts", "mixed", "allow_shared_key", "maintenance",
	}
	flagWords = map[string]string{
		"ja": "true", "yes": "true", "wahr": "true", "true": "true", "1": "true", "x": "true",
		"nein": "false", "no": "false", "falsch": "false", "false": "false", "0": "false",
	}
	wholeNumber = regexp.MustCompile(`^(?:0|[1-9]\d{0,9})$`)
)

func (d *District) readOverrides(s *Site, c cell) {
	for _, pair := range strings.FieldsFunc(c.text, func(r rune) bool { return r == ';' || r == '\n' }) {
		if path, value, ok := strings.Cut(pair, "="); ok {
			d.readOverride(s, c, path, strings.TrimSpace(value))
		} else if strings.TrimSpace(pair) != "" {
			d.add(Error, "not_a_setting", s, c.place, "value", shown(pair))
		}
	}
}

func (d *District) readOverride(s *Site, c cell, path, text string) {
	path = strings.ToLower(strings.TrimSpace(path))
	next := override{path, asTOML(path, text), c.place}
	i := slices.IndexFunc(s.overrides, func(o override) bool { return o.path == path })
	switch {
	case !d.hasRoom(s, c):
	case slices.Contains([]string{"name", "region", "keys", "version", "tetra.issi", ricPattern, ricPattern + ".ric"}, path) || tomledit.Within(path, "tetra.group"):
		d.add(Error, "setting_fixed", s, c.place, "value", shown(path))
	case !settingPath.MatchString(path) || text == "" || next.value != "" && !d.base.canSet(path):
		d.add(Error, "not_a_setting", s, c.place, "value", shown(path+" = "+text))
	case next.value == "" && !d.base.has(path):
		d.add(Error, "setting_absent", s, c.place, "value", shown(path))
	case i < 0:
		s.overrides = append(s.overrides, next)
	case s.overrides[i].value != next.value:
		d.add(Error, "setting_twice", s, c.place, "value", shown(path), "row", s.overrides[i].at.row)
	}
}

// asTOML makes exactly one value of whatever a cell holds. The configuration's check judges it.
func asTOML(path, text string) string {
	key, word := path[strings.LastIndexByte(path, '.')+1:], strings.ToLower(text)
	var parsed struct{ V []any }
	var items []string
	switch {
	case word == "ohne" || word == "without":
		return ""
	case slices.Contains(flagSettings, key) && flagWords[word] != "":
		return flagWords[word]
	case strings.HasPrefix(text, "[") && !strings.Contains(text, "\n") && toml.Unmarshal([]byte("V = "+text), &parsed) == nil:
		for _, item := range parsed.V {
			if s, isText := item.(string); isText {
				items = append(items, tomledit.Quote(s))
			} else {
				items = append(items, oneValue(fmt.Sprint(item)))
			}
		}
	case slices.Contains(listSettings, key) && !isJoined(text, 8):
		for item := range strings.FieldsFuncSeq(strings.Trim(text, "[]"), func(r rune) bool { return r == ',' || r == '\n' || r == ';' }) {
			items = append(items, oneValue(strings.TrimSpace(item)))
		}
	default:
		return oneValue(text)
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func oneValue(text string) string {
	if wholeNumber.MatchString(text) {
		return text
	}
	return tomledit.Quote(strings.Trim(text, `"„“”`))
}
