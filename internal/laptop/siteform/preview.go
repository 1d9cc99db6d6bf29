package siteform

import (
	"cmp"
	"maps"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/summary"
)

// Preview is summary.OfText for a form that is still being filled in: a way of alarming that has mistakes is left out.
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
	return summary.OfText(sound.Apply(text))
}
