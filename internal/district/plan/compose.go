package plan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sirene/sirene/internal/textfile/tomledit"
	"github.com/sirene/sirene/pocsag"
)

// mark is the first line of each file that a build writes, and tells it from the planner's own.
func mark(file string) string {
	return "# " + file + ", from sirene plan build. The next build replaces it, so change the sheet or the base instead.\n"
}

// draft is a site's configuration while it is written, with where each line comes from.
type draft struct {
	common  *tomledit.Document // the base, as this site changes it
	text    strings.Builder
	lines   int
	origins map[int]origin // of the lines behind the common ones
	narrow  []ric          // those that have only the functions for which there are keys
}

// origin is a cell of the sheet, or else a line of the base.
type origin struct {
	at   place
	line int
}

func (w *draft) write(from origin, format string, args ...any) {
	text := fmt.Sprintf(format, args...) + "\n"
	w.text.WriteString(text)
	w.lines += strings.Count(text, "\n")
	w.origins[w.lines] = from
}

// FileName is that of the site's configuration.
func (s *Site) FileName() string { return s.ID + ".toml" }

const keysSuffix = ".keys.toml"

func (s *Site) keysFileName() string { return s.ID + keysSuffix }

// Files returns the site's configuration, and its keys file if it has one.
func (s *Site) Files() (configuration, keys []byte) {
	w := s.compose()
	if w.common.Has("keys") && s.base.keys != nil {
		keys, _ = s.base.keys.fileFor(s, w)
	}
	return []byte(w.text.String()), keys
}

// cabinetName tells namesakes apart, as long as that fits.
func (s *Site) cabinetName() string {
	if len(s.Label()) > maxName {
		return s.Name
	}
	return s.Label()
}

func (s *Site) compose() *draft {
	b := s.base
	w := &draft{common: b.document.Clone(), origins: map[int]origin{}}
	c := w.common
	if len(s.groups)+len(b.groups) == 0 && s.ISSI == 0 {
		c.Remove("tetra")
	}
	if len(s.rics)+len(b.rics) == 0 {
		c.Remove("pocsag")
	}
	c.Set("name", tomledit.Quote(s.cabinetName()))
	if s.ISSI != 0 && (c.Has("tetra") || s.groups != nil) {
		c.Set("tetra.issi", fmt.Sprint(s.ISSI))
	}
	for _, o := range s.overrides {
		switch {
		case tomledit.Within(o.path, ricPattern):
		case o.value == "":
			c.Remove(o.path)
		default:
			c.Set(o.path, o.value)
		}
	}
	if b.keysPath != "" && (s.rics != nil || c.Has("pocsag")) {
		c.Set("keys", tomledit.Quote(s.keysFileName()))
	} else if c.Has("keys") {
		c.Remove("keys")
	}
	w.write(origin{}, "%s%s", mark(s.FileName()), strings.TrimRight(c.String(), "\n"))
	delete(w.origins, w.lines)
	for _, g := range s.groups {
		if g.loops != nil || g.subs != nil || !slices.Contains(b.groups, g.gssi) {
			w.writeGroup(g)
		}
	}
	for _, r := range s.rics {
		if r.functions != "" || !slices.ContainsFunc(b.rics, func(other baseRIC) bool { return other.ric == r.ric }) {
			w.writeRIC(s, r)
		}
	}
	return w
}

func (w *draft) writeGroup(g *group) {
	w.write(origin{at: g.at}, "\n[[tetra.group]]")
	w.write(origin{at: g.at}, "gssi = %d", g.gssi)
	if g.loops != nil {
		w.write(origin{at: g.loops[0].at}, "loops = [")
		for _, l := range g.loops {
			w.write(origin{at: l.at}, "  %q,", l)
		}
		w.write(origin{at: g.loops[0].at}, "]")
	}
	if g.subs != nil {
		w.write(origin{at: g.subs[0].at}, "\n[tetra.group.addresses]")
	}
	for _, sub := range g.subs {
		w.write(origin{at: sub.at}, "%d = %s", sub.address, tomledit.Quote(sub.program))
	}
}

// ricSetting is one line of a RIC's entry.
type ricSetting struct {
	key, value string
	from       origin
}

func (w *draft) writeRIC(s *Site, r ric) {
	own := origin{at: r.at}
	settings := []ricSetting{{"auth", s.base.usualAuth(r.ric), own}}
	set := func(next ricSetting) {
		settings = slices.DeleteFunc(settings, func(old ricSetting) bool { return tomledit.Within(old.key, next.key) })
		if next.value != "" {
			settings = append(settings, next)
		}
	}
	letters := "" // of a list of functions, whose items come one by one
	for _, v := range s.base.pattern {
		if strings.HasPrefix(v.Path, "functions.") {
			letters += v.Text()
			v.Path, v.Written = "functions", tomledit.Quote(letters)
		}
		set(ricSetting{v.Path, v.Written, origin{line: v.Line}})
	}
	for _, o := range s.overrides {
		if key, ok := strings.CutPrefix(o.path, ricPattern+"."); ok {
			set(ricSetting{key, o.value, origin{at: o.at}})
		}
	}
	names := func(key string) bool {
		return slices.ContainsFunc(settings, func(s ricSetting) bool { return tomledit.Within(s.key, key) })
	}
	unprotected := slices.ContainsFunc(settings, func(s ricSetting) bool { return s.key == "auth" && strings.Contains(strings.ToLower(s.value), "none") })
	if r.functions == "" && !names("functions") && !names("programs") && !names("maintenance") && !unprotected {
		if r.functions = s.base.keys.functionsOf(r.ric); r.functions != "" {
			w.narrow = append(w.narrow, r)
		}
	}
	if r.functions != "" {
		set(ricSetting{"functions", tomledit.Quote(r.functions), own})
		for f := range pocsag.Function(4) {
			if key := "programs." + strings.ToLower(f.String()); !strings.Contains(r.functions, f.String()) {
				set(ricSetting{key: key})
			} else if r.program != "" {
				set(ricSetting{key, tomledit.Quote(r.program), own})
			}
		}
	}
	w.write(own, "\n[[pocsag.ric]]")
	w.write(own, "ric = %d", r.ric)
	for _, setting := range settings {
		w.write(setting.from, "%s = %s", setting.key, setting.value)
	}
}

// usualAuth is for a base that has no pattern. It never chooses to do without protection.
func (b *base) usualAuth(r pocsag.RIC) string {
	for _, other := range b.rics {
		if pocsag.Auth(strings.ToLower(strings.Trim(other.auth, `"`))).Encrypted() {
			return other.auth
		}
	}
	if b.keys.hasOnlyPasswords(r) {
		return tomledit.Quote(string(pocsag.AuthPassword))
	}
	return tomledit.Quote(string(pocsag.AuthTRBOS))
}
