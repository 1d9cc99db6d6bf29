package plan

import (
	"maps"
	"slices"

	"github.com/sirene/sirene/internal/region"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

// These checks find a site that has its addresses, and would still not take the calls that its neighbours take.

// groupMembers lists the sites that hear each group but the state's.
func (d *District) groupMembers() map[tetra.GSSI][]*Site {
	members := map[tetra.GSSI][]*Site{}
	for _, s := range d.configured() {
		for _, gssi := range s.groupsHeard() {
			members[gssi] = append(members[gssi], s)
		}
	}
	return members
}

// checkLoneGroups finds a GSSI that is mistyped, or that a spreadsheet has counted up while the cell was dragged down.
// A further group beside a shared one may be the next district's.
func (c *leftOut) checkLoneGroups(sites []*Site) (found Findings) {
	sites = slices.DeleteFunc(slices.Clone(sites), func(s *Site) bool { return s.groupsHeard() == nil })
	largest := 0
	for _, members := range c.members {
		largest = max(largest, len(members))
	}
	// A sheet of Thuringia may have a single siren in each of its districts.
	if 2*largest <= len(sites) && (len(sites) < smallestDistrict || c.Region == region.Thueringen) || len(sites) < 2 {
		return nil
	}
	for _, s := range sites {
		groups := s.groupsHeard()
		isSound := func(gssi tetra.GSSI) bool { return len(c.members[gssi]) > 1 || gssi == tetra.GSSI(s.ISSI) }
		if !slices.ContainsFunc(groups, isSound) && !c.said[Answer{Site: s}] {
			found = append(found, c.finding(Warning, "lone_group", s, s.placeOf(groups[0]), "group", groups[0]))
		}
	}
	return found
}

// placeOf is nowhere for a group of the base.
func (s *Site) placeOf(gssi tetra.GSSI) place {
	if i := slices.IndexFunc(s.groups, func(g *group) bool { return g.gssi == gssi }); i >= 0 {
		return s.groups[i].at
	}
	return place{}
}

// checkSenders finds a site that bars a sender whom most of its group permit. A list in the sheet replaces the base's, and does not add to it.
func (d *District) checkSenders() (found Findings) {
	groups, federal := d.groupMembers(), region.MoWaS()
	for _, gssi := range slices.Sorted(maps.Keys(groups)) {
		permits := map[tetra.ISSI]int{}
		for _, s := range groups[gssi] {
			for _, issi := range s.Config.TETRA.Callouts.Senders {
				permits[issi]++
			}
		}
		maps.DeleteFunc(permits, func(issi tetra.ISSI, n int) bool { return 2*n <= len(groups[gssi]) || slices.Contains(federal, issi) })
		usual := slices.Sorted(maps.Keys(permits))
		for _, s := range groups[gssi] {
			if i := slices.IndexFunc(usual, func(issi tetra.ISSI) bool { return !slices.Contains(s.Config.TETRA.Callouts.Senders, issi) }); i >= 0 {
				found = append(found, d.warnOfSetting("sender_barred", s, "tetra.senders", "value", usual[i]))
			}
		}
	}
	return found.merged(d.Sheet)
}

// checkSchemes finds a site that expects a RIC's calls sealed in another way than most do. All of them get the same call.
func (d *District) checkSchemes() (found Findings) {
	for _, use := range d.uses {
		if use.Address.IsTETRA() {
			continue
		}
		counts, usual := map[pocsag.Auth]int{}, use.Answers[0]
		for _, a := range use.Answers {
			if auth := a.auth(); auth != pocsag.AuthNone { // which takes any call
				if counts[auth]++; counts[auth] > counts[usual.auth()] {
					usual = a
				}
			}
		}
		for _, a := range use.Answers {
			if auth := a.auth(); auth != pocsag.AuthNone && auth != usual.auth() {
				found = append(found, d.warnOfAnswer("different_auth", a, "ric", a.Address.RIC, "auth", auth, "usual", usual.auth(), "other", usual.Site.Label(), "row", usual.Row()))
			}
		}
	}
	return found.merged(d.Sheet)
}

func (a Answer) auth() pocsag.Auth {
	for _, sub := range a.Site.Config.POCSAG.Calls.Subscriptions {
		if sub.RIC == a.Address.RIC && sub.Programs[a.Address.Function] != "" {
			return sub.Auth
		}
	}
	return pocsag.AuthNone
}
