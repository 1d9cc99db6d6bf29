package plan

import (
	"cmp"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/internal/textfile/tomledit"
	"github.com/sirene/sirene/internal/translations"
)

// wiring is what a technician settles at the cabinet: its pins, ports and devices.
var wiring = []string{
	"board", "output", "input", "service", "temperature.file", "battery.file", "battery.scale",
	"tetra.port", "tetra.baud", "tetra.rtscts", "tetra.startup",
	"pocsag.command", "pocsag.file", "pocsag.line", "pocsag.format", "pocsag.rate", "pocsag.offset", "pocsag.stall",
}

// Change is an address or a setting in which two configurations differ. Old or New is empty where one lacks it.
type Change struct {
	Subject  string `json:"subject"`
	Old      string `json:"old,omitempty"`
	New      string `json:"new,omitempty"`
	IsWiring bool   `json:"-"`
}

// Text is safe for a terminal.
func (c Change) Text(l translations.Language) string {
	id := "changed"
	switch {
	case c.Old == "" && c.New == "":
		id = c.Subject
	case c.Old == "":
		id = "added"
	case c.New == "":
		id = "removed"
	}
	if group, sub, isAddress := strings.Cut(c.Subject, "/"); isAddress {
		c.Subject = l.Text("plan.change.sub", "sub", sub, "group", group)
	}
	return plain.Text(l.Text("plan.change."+id, "subject", c.Subject, "old", c.Old, "new", c.New))
}

// Compare lists what a cabinet would do differently under another configuration, the addresses first. Comments, order and
// the way a value is written do not count, and keys are not looked at. It reports false if either text is no configuration.
func Compare(old, next string) (changes []Change, ok bool) {
	before, after := parseSide(old), parseSide(next)
	if before.config == nil || after.config == nil {
		return nil, false
	}
	changes = differences(before.addresses(), after.addresses())
	for _, c := range differences(before.settings(), after.settings()) {
		probe := before.document.Clone()
		probe.Replace(c.Subject, after.document)
		if !reflect.DeepEqual(withoutKeys(probe.String()), before.config) {
			c.IsWiring = slices.ContainsFunc(wiring, func(path string) bool { return tomledit.Within(c.Subject, path) })
			changes = append(changes, c)
		}
	}
	return changes, true
}

type side struct {
	document *tomledit.Document
	config   *config.Config
}

func withoutKeys(text string) *config.Config {
	cfg, _ := config.ParseWithoutKeys(config.File{Data: []byte(text)})
	return cfg
}

func parseSide(text string) (s side) {
	if s.config = withoutKeys(text); s.config != nil {
		s.document = tomledit.Parse(textfile.MendTOML(text))
	}
	return s
}

func (s side) addresses() map[string]string {
	all := map[string]string{}
	sheet, _ := summary.OfText(s.document.String())
	for _, a := range sheet.Subs {
		all[Address{Group: a.Group, Sub: a.Sub}.String()] = a.Program
	}
	for _, r := range sheet.RICs {
		all[fmt.Sprint("RIC ", r.RIC, r.Function)] = fmt.Sprintf("%s (%s)", cmp.Or(r.Program, "maintenance"), r.Auth)
	}
	for _, n := range s.document.Keys(ricPattern) {
		number, _ := textfile.ParseInteger(s.document.Get(ricPattern + "." + n + ".ric")) // it has passed the check
		for _, flag := range []string{"mixed", "allow_shared_key"} {
			if s.document.Get(ricPattern+"."+n+"."+flag) == "true" {
				all[fmt.Sprint("RIC ", number, " ", flag)] = "true"
			}
		}
	}
	return all
}

// settings has each value but the addresses by its path. A list is one value.
func (s side) settings() map[string]string {
	all, whole := map[string]string{}, []string{"tetra.group", ricPattern, "keys"}
	for v := range s.document.Values() {
		if v.Written == "" || v.Written[0] == '{' || slices.ContainsFunc(whole, func(path string) bool { return tomledit.Within(v.Path, path) }) {
			continue
		}
		if all[v.Path] = v.Written; !v.IsPlain() {
			all[v.Path], whole = "["+strings.Join(s.document.List(v.Path), ", ")+"]", append(whole, v.Path)
		}
	}
	return all
}

func differences(old, next map[string]string) (changes []Change) {
	both := maps.Clone(old)
	maps.Copy(both, next)
	for _, subject := range slices.Sorted(maps.Keys(both)) {
		if old[subject] != next[subject] {
			changes = append(changes, Change{Subject: subject, Old: old[subject], New: next[subject]})
		}
	}
	return changes
}

// FitTo returns a site's configuration for a cabinet that now runs on another. The cabinet keeps its service port, or the
// cable would be lost, and its keys file's name. With keepWiring it keeps all its pins, ports and devices.
func (s *Site) FitTo(present string, keepWiring bool) (configuration string, keys []byte) {
	text, keys := s.Files()
	own, next := tomledit.Parse(textfile.MendTOML(present)), tomledit.Parse(strings.TrimPrefix(string(text), mark(s.FileName())))
	kept := []string{"service"}
	switch {
	case keepWiring:
		kept = wiring
	case !next.Has("board.chip") && next.Get("board.driver") == own.Get("board.driver"):
		kept = append(kept, "board.chip")
	}
	for _, path := range kept {
		// A radio or a sensor that only one of the two has is not a matter of wiring.
		if section, _, isKey := strings.Cut(path, "."); !isKey || own.Has(section) && next.Has(section) {
			next.Replace(path, own)
		}
	}
	if next.Has("keys") {
		next.Set("keys", tomledit.Quote(cmp.Or(own.Get("keys"), "keys.toml")))
	}
	return next.String(), keys
}
