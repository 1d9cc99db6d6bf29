package plan

import (
	"cmp"
	"slices"

	"github.com/sirene/sirene/internal/region"
)

// smallestDistrict is how many sites a further group must have to count as a district, and not as a mistyped GSSI.
const smallestDistrict = 5

// WarningDay lists the addresses that a control room sends to warn the whole district, and then their all-clears.
func (d *District) WarningDay() []Address { return slices.Concat(d.WarningDaySteps()) }

// WarningDaySteps is WarningDay in its two steps. The warnings are each group's widest one, and the widest RIC if it reaches
// others (BY 2.7.4). A district that has no such address is warned by as many as it takes.
func (d *District) WarningDaySteps() (warnings, allClears []Address) {
	uses := d.warningUses()
	slices.SortStableFunc(uses, func(a, b *Use) int {
		return cmp.Or(cmp.Compare(stateWide(a.Address), stateWide(b.Address)), cmp.Compare(len(b.Answers), len(a.Answers)))
	})
	reached, called, ended := map[*Site]bool{}, map[Address]bool{}, map[Address]bool{}
	take := func(use *Use) {
		if !slices.ContainsFunc(use.Answers, func(a Answer) bool { return !reached[a.Site] }) {
			return
		}
		for _, a := range use.Answers {
			reached[a.Site] = true
		}
		warnings = append(warnings, use.Address)
		if end, ok := d.allClearFor(use); ok && !ended[end] {
			allClears, ended[end] = append(allClears, end), true
		}
	}
	for _, use := range uses {
		network := Address{Group: use.Address.Group} // all RICs count as one
		if !called[network] && stateWide(use.Address) == "" && (warnings == nil || !use.Address.IsTETRA() || len(use.Answers) >= smallestDistrict) {
			take(use)
		}
		called[network] = true
	}
	outside := len(d.Sites) - len(reached)
	isOneTown := len(warnings) == 1 && d.isOneMunicipality(warnings[0]) && outside > 1 && float64(len(reached)) < nearlyAll*float64(len(d.Sites))
	if outside >= len(reached) || isOneTown {
		for _, use := range uses {
			take(use)
		}
	}
	return warnings, allClears
}

func (d *District) warningUses() (uses []*Use) {
	for i := range d.uses {
		if d.uses[i].Program() == region.Warning {
			uses = append(uses, &d.uses[i])
		}
	}
	return uses
}

// allClearFor finds the address that ends a warning: the one that the standards pair it with, or else the one whose sites are most nearly the same.
func (d *District) allClearFor(warning *Use) (best Address, found bool) {
	if end, paired := d.allClearOf(warning.Address); paired && (warning.Address.IsTETRA() || d.use[end] != nil) {
		return end, true
	}
	shared := map[Address]int{}
	for _, holder := range warning.Answers {
		for _, a := range holder.Site.answers {
			if a.Program == region.AllClear && a.Address.IsTETRA() == warning.Address.IsTETRA() {
				shared[a.Address]++
			}
		}
	}
	bestShare := 0.0
	for address, n := range shared {
		share := float64(n) / float64(len(warning.Answers)+len(d.use[address].Answers)-n)
		if share >= 0.5 && (share > bestShare || share == bestShare && address.compare(best) < 0) {
			best, bestShare, found = address, share, true
		}
	}
	return best, found
}
