package plan

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/sirene/sirene/internal/region"
	"github.com/sirene/sirene/tetra"
)

// The shares of a district or municipality from which an address counts as meant for all of it.
const (
	nearlyAll = 0.75
	allButFew = 0.95 // so many that a site's own address in its place is no excuse
)

// area is sites of one network that a single address should be able to warn (BY 2.7.4).
type area struct {
	municipality string // empty for a district
	sites        []*Site
	tetra        bool
	holders      map[Address]int // how many of them have each warning address
}

// leftOut finds the sites that would stay silent while their neighbours warn.
type leftOut struct {
	*District
	members map[tetra.GSSI][]*Site
	said    map[Answer]bool
	found   Findings
}

func (d *District) checkLeftOut() Findings {
	c := leftOut{District: d, members: d.groupMembers(), said: map[Answer]bool{}}
	sites := d.configured()
	for _, byTETRA := range []bool{true, false} {
		network := slices.DeleteFunc(slices.Clone(sites), func(s *Site) bool {
			return byTETRA && s.Config.TETRA == nil || !byTETRA && s.Config.POCSAG == nil
		})
		c.check(area{sites: network, tetra: byTETRA})
		municipalities := map[string][]*Site{}
		for _, s := range network {
			municipalities[strings.ToLower(s.Municipality)] = append(municipalities[strings.ToLower(s.Municipality)], s)
		}
		for _, name := range slices.Sorted(maps.Keys(municipalities)) {
			if own := municipalities[name]; name != "" && len(own) < len(network) {
				c.check(area{municipality: own[0].Municipality, sites: own, tetra: byTETRA})
			}
		}
	}
	for _, gssi := range slices.Sorted(maps.Keys(c.members)) { // the districts of a state's sheet
		if len(c.members[gssi]) >= smallestDistrict {
			c.check(area{sites: c.members[gssi], tetra: true})
		}
	}
	return slices.Concat(c.found, d.checkNeverWarned(sites, c.said), c.checkLoneGroups(sites))
}

// groupsHeard leaves out the state's, which says nothing of where a site is.
func (s *Site) groupsHeard() (groups []tetra.GSSI) {
	for _, a := range s.answers {
		if a.Address.IsTETRA() && a.Address.Group != region.ThueringenState {
			groups = append(groups, a.Address.Group)
		}
	}
	return slices.Compact(groups)
}

// warnings lists the addresses of one network on which a site warns, but for the state's, which has a check of its own.
func (s *Site) warnings(byTETRA bool) (addresses []Address) {
	for _, a := range s.answers {
		if a.Program == region.Warning && a.Address.IsTETRA() == byTETRA && stateWide(a.Address) == "" {
			addresses = append(addresses, a.Address)
		}
	}
	return addresses
}

func (c *leftOut) check(a area) {
	a.holders = map[Address]int{}
	for _, s := range a.sites {
		for _, address := range s.warnings(a.tetra) {
			a.holders[address]++
		}
	}
	// An address of the whole district does not count as the municipality's own.
	isOwn := func(address Address) bool {
		return a.municipality == "" || a.holders[address] == len(c.use[address].Answers)
	}
	covered := false
	var common []Address
	for address, n := range a.holders {
		if covered = covered || n == len(a.sites) && isOwn(address); n < len(a.sites) && 2*n > len(a.sites) {
			common = append(common, address)
		}
	}
	slices.SortFunc(common, func(x, y Address) int { return cmp.Or(a.holders[y]-a.holders[x], x.compare(y)) })
	before := len(c.found)
	var likeliest *candidate
	for _, address := range common {
		share := float64(a.holders[address]) / float64(len(a.sites))
		lacking, short := c.lacking(a, address)
		// Without any address for all, the one that comes nearest is meant for all. Only Bavaria asks for one in each municipality.
		nearest := !covered && isOwn(address) && (share >= nearlyAll || len(lacking) == 1 && (a.municipality == "" || c.Region == region.Bayern))
		switch {
		case covered && a.municipality == "" && c.isOneMunicipality(address):
		case share >= allButFew:
			c.report(a, address, lacking)
		case share >= nearlyAll && short != nil:
			c.report(a, address, short)
		case nearest && (likeliest == nil || a.holders[address] == likeliest.holders && len(short) > len(likeliest.short)):
			likeliest = &candidate{address, a.holders[address], lacking, short}
		}
	}
	if likeliest != nil && len(c.found) == before {
		c.report(a, likeliest.address, likeliest.lacking)
	} else if !covered && len(c.found) == before && c.Region == region.Bayern && a.tetra && len(a.holders) > 0 {
		c.noteUncovered(a)
	}
}

type candidate struct {
	address        Address
	holders        int
	lacking, short []*Site
}

// lacking lists the area's sites without an address. Those are short that have fewer warning addresses than any
// site with it: the others have one in its place, as a village with a loop of its own has.
func (c *leftOut) lacking(a area, address Address) (lacking, short []*Site) {
	fewest := math.MaxInt
	for _, s := range a.sites {
		isElsewhere := func(gssi tetra.GSSI) bool { return len(c.members[gssi]) >= smallestDistrict }
		groups := s.groupsHeard()
		switch {
		case s.ProgramOn(address) == region.Warning:
			fewest = min(fewest, len(s.warnings(a.tetra)))
		case s.ProgramOn(address) != "": // checkSignals has that
		case a.municipality == "" && a.tetra && !slices.Contains(groups, address.Group) && slices.ContainsFunc(groups, isElsewhere):
		default:
			lacking = append(lacking, s)
		}
	}
	for _, s := range lacking {
		if len(s.warnings(a.tetra)) < fewest {
			short = append(short, s)
		}
	}
	return lacking, short
}

// isOneMunicipality knows the address of a town that has most of its district's sirens.
func (d *District) isOneMunicipality(address Address) bool {
	answers := d.use[address].Answers
	name := answers[0].Site.Municipality
	return name != "" && !slices.ContainsFunc(answers, func(a Answer) bool { return !strings.EqualFold(a.Site.Municipality, name) })
}

func (c *leftOut) report(a area, address Address, sites []*Site) {
	kind := Kind("left_out_district")
	if a.municipality != "" {
		kind = "left_out_municipality"
	}
	for _, s := range sites {
		if key := (Answer{Site: s, Address: address}); !c.said[key] {
			c.said[key], c.said[Answer{Site: s}] = true, true
			c.found = append(c.found, c.finding(Warning, kind, s, place{},
				"address", c.describe(address), "holders", a.holders[address], "sites", len(a.sites), "municipality", shown(a.municipality)))
		}
	}
}

func (c *leftOut) noteUncovered(a area) {
	wasSaid := func(s *Site) bool { return c.said[Answer{Site: s}] }
	switch first := a.sites[0]; {
	case slices.ContainsFunc(a.sites, wasSaid):
	case a.municipality != "":
		c.found = append(c.found, c.finding(Note, "no_municipal_address", first, place{}, "municipality", shown(a.municipality)))
	case len(first.groupsHeard()) > 0 && len(c.members[first.groupsHeard()[0]]) == len(a.sites):
		widest := slices.MinFunc(slices.Collect(maps.Keys(a.holders)), func(x, y Address) int { return cmp.Or(a.holders[y]-a.holders[x], x.compare(y)) })
		outside := a.sites[slices.IndexFunc(a.sites, func(s *Site) bool { return s.ProgramOn(widest) != region.Warning })]
		c.said[Answer{Site: outside}] = true
		c.found = append(c.found, c.finding(Warning, "no_district_address", outside, place{},
			"sites", len(a.sites), "address", c.describe(widest), "holders", a.holders[widest]))
	}
}

// checkNeverWarned finds the sites that no network can make warn, where most others can.
func (d *District) checkNeverWarned(sites []*Site, said map[Answer]bool) (found Findings) {
	never := slices.DeleteFunc(slices.Clone(sites), func(s *Site) bool { return s.warnings(true) != nil || s.warnings(false) != nil })
	for _, s := range never {
		if 2*len(never) <= len(sites) && !said[Answer{Site: s}] && s.answers != nil {
			found = append(found, d.finding(Warning, "never_warns", s, place{}))
		}
	}
	return found
}
