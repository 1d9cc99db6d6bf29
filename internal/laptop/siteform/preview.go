package siteform

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/textfile/tomledit"
	"github.com/sirene/sirene/pocsag"
)

// Summarise says what a configuration would do, as far as that can be told without its keys. It is nil if there is an error.
func Summarise(text string) (*summary.Summary, config.Problems) {
	parse := func(text string) (*config.Config, config.Problems) {
		return config.ParseWithoutKeys(config.File{Path: "sirene.toml", Data: []byte(text)})
	}
	cfg, problems := parse(text)
	if cfg == nil {
		return nil, problems
	}
	// Without keys, the RICs that may need a password are left out. So they pass as encrypted ones for a moment.
	d := tomledit.Parse(text)
	var byPassword []int64
	for _, n := range d.Keys("pocsag.ric") {
		table := "pocsag.ric." + n
		if strings.EqualFold(d.Get(table+".auth"), "password") {
			ric, _ := number(d.Get(table + ".ric"))
			byPassword = append(byPassword, ric)
			d.Set(table+".auth", `"trbos"`)
		} else if d.Get(table+".mixed") == "true" {
			d.Set(table+".mixed", "false")
		}
	}
	whole, _ := parse(d.String())
	sheet := summary.Of(cmp.Or(whole, cfg))
	for i, r := range sheet.RICs {
		if slices.Contains(byPassword, int64(r.RIC)) {
			sheet.RICs[i].Auth = pocsag.AuthPassword
		}
	}
	return &sheet, problems
}

// Preview is Summarise for a form that is still being filled in: a way of alarming that has mistakes is left out.
func (f Form) Preview(text string) (*summary.Summary, config.Problems) {
	sound := maps.Clone(f)
	sound["radio"], sound["region"] = cmp.Or(f["radio"], "/dev/radio"), cmp.Or(f["region"], "trbos")
	tetra, pager := Mistakes{}, Mistakes{}
	f.checkTETRA(tetra)
	f.checkPOCSAG(pager, Read(text))
	maps.DeleteFunc(pager, func(field string, _ Mistake) bool { return IsSecret(field) })
	delete(tetra, "senders")
	delete(tetra, "report_to")
	sound["senders"], sound["report_to"] = "1", "1"
	if len(tetra) > 0 {
		sound["tetra"] = ""
	}
	if len(pager) > 0 {
		sound["pocsag"] = ""
	}
	return Summarise(sound.Apply(text))
}
