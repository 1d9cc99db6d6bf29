package summary

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/internal/textfile/tomledit"
	"github.com/sirene/sirene/pocsag"
)

// OfText says what a configuration would do, as far as that can be told without its keys. It is nil if there is an error.
func OfText(text string) (*Summary, config.Problems) {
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
			ric, _ := textfile.ParseInteger(d.Get(table + ".ric")) // it has passed the check
			byPassword = append(byPassword, ric)
			d.Set(table+".auth", `"trbos"`)
		} else if d.Get(table+".mixed") == "true" {
			d.Set(table+".mixed", "false")
		}
	}
	whole, _ := parse(d.String())
	sheet := Of(cmp.Or(whole, cfg))
	for i, r := range sheet.RICs {
		if slices.Contains(byPassword, int64(r.RIC)) {
			sheet.RICs[i].Auth = pocsag.AuthPassword
		}
	}
	return &sheet, problems
}
