package plan

import (
	"regexp"
	"slices"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/textfile/tomledit"
)

// The problems of a configuration that the plan words itself, since their mend is in the sheet.
var (
	regionalAddress = regexp.MustCompile(`^the (district test|state-wide \w+) is missing`)
	twoPrograms     = regexp.MustCompile(`^(?:sub-address (\d+)|RIC (\d+ [A-D])).* has two programs`)
	withoutKey      = regexp.MustCompile(`^RIC (\d+ [A-D]) has no (?:key|password);`)
	startsNothing   = regexp.MustCompile(`^nothing can start a program|^group \d+ starts nothing`)
)

// configure checks a site as sirene check would check its files. It changes nothing but the site.
func (d *District) configure(s *Site) (found Findings) {
	for _, o := range s.overrides {
		if o.value == "" && (o.path == "tetra" && s.groups != nil || o.path == "pocsag" && s.rics != nil) {
			return Findings{d.finding(Error, "setting_needed", s, o.at, "value", o.path)}
		}
	}
	w := s.compose()
	file := config.File{Path: s.FileName(), Data: []byte(w.text.String())}
	var problems config.Problems
	var keyLines map[int]int
	if d.base.keysPath != "" && d.base.keys == nil {
		s.Config, problems = config.ParseWithoutKeys(file)
	} else {
		s.Config, problems = config.Parse(file, func(path string) (keys config.File, _ error) {
			keys.Path = path
			keys.Data, keyLines = d.base.keys.fileFor(s, w)
			return keys, nil
		})
	}
	for _, p := range problems {
		if p.File != file.Path {
			found = append(found, inFile(levelOf(p), kindSetting, d.base.keysPath, keyLines[p.Line], p.Text).about(s))
		} else if !regionalAddress.MatchString(p.Text) {
			found = append(found, d.reword(s, w, p))
		}
	}
	for _, r := range w.narrow {
		found = append(found, d.finding(Warning, "ric_narrowed", s, r.at, "ric", r.ric, "functions", r.functions))
	}
	if s.Config != nil {
		s.answers = d.answersOf(s)
		found = append(found, d.checkSharedKeys(s, w)...)
	}
	if found.Count(Error) > 0 {
		s.Config, s.answers = nil, nil
	}
	return found
}

func levelOf(p config.Problem) Level {
	if p.Warning {
		return Warning
	}
	return Error
}

func (d *District) reword(s *Site, w *draft, p config.Problem) Finding {
	from, kind, values := w.originOf(s, p.Line), kindSetting, []any{p.Text}
	if m := twoPrograms.FindStringSubmatch(p.Text); m != nil {
		kind, values = "two_programs", []any{"value", m[1] + m[2]}
	} else if m := withoutKey.FindStringSubmatch(p.Text); m != nil {
		kind, values = "no_key", []any{"value", m[1]}
	} else if startsNothing.MatchString(p.Text) && from.line == 0 {
		return d.finding(Warning, "no_address", s, from.at)
	}
	if from.at.row == 0 {
		return inFile(levelOf(p), kind, d.base.path, from.line, values...).about(s)
	}
	return d.finding(levelOf(p), kind, s, from.at, values...)
}

// originOf traces a line of the site's configuration back.
func (w *draft) originOf(s *Site, line int) origin {
	if from, written := w.origins[line]; written || line == 0 {
		return from
	}
	path := ""
	for v := range w.common.Values() {
		if v.Line < line { // the mark stands above the common lines
			path = v.Path
		}
	}
	i := slices.IndexFunc(s.overrides, func(o override) bool {
		isNew := tomledit.Within(o.path, path) && (o.value == "" || !s.base.document.Has(path))
		return tomledit.Within(path, o.path) || isNew
	})
	if i >= 0 {
		return origin{at: s.overrides[i].at}
	}
	return origin{line: s.base.lineOf(path)}
}
