package state

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/tetra"
)

// usualInterval is for a site whose row has errors, and is how long the word of one with no self-test holds (TH 3.1).
const usualInterval = 24 * time.Hour

// identity is what a row and a known site are compared by.
type identity struct {
	name, municipality string
	issi               tetra.ISSI
}

// A site is recognised by both name and radio, failing that by its name, and failing that by its radio.
var likenesses = []func(identity) identity{
	func(id identity) identity { return id },
	func(id identity) identity { return identity{name: id.name, municipality: id.municipality} },
	func(id identity) identity { return identity{issi: id.issi} },
}

// TakeSheet takes up the sheet's sites, at a start or after a change. No history is lost.
func (s *State) TakeSheet(now Now, rows []*plan.Site) {
	s.advance(now)
	known, rest := s.match(rows)
	s.sheet, s.byISSI, s.touched = make([]*Site, len(rows)), map[tetra.ISSI][]Key{}, true
	for i, row := range rows {
		site := s.enter(known[i], row, i)
		if site.ISSI != 0 {
			s.byISSI[site.ISSI] = append(s.byISSI[site.ISSI], site.Key)
		}
	}
	for _, site := range rest {
		s.leave(*site)
	}
	for len(s.strangers) > MaxStrangers {
		if !s.dropStranger() {
			break
		}
	}
}

// match returns the site that each row is, or nil, and the sites that no row is, the newest first.
func (s *State) match(rows []*plan.Site) (known, rest []*Site) {
	known = make([]*Site, len(rows))
	rest = slices.SortedFunc(maps.Values(s.all), func(a, b *Site) int { return longerSilent(b, a) })
	for _, likeness := range likenesses {
		candidates, taken := map[identity][]*Site{}, map[Key]bool{}
		for _, site := range rest {
			id := likeness(identity{site.Name, site.Municipality, site.ISSI})
			candidates[id] = append(candidates[id], site)
		}
		for i, row := range rows {
			id := likeness(identity{row.Name, row.Municipality, row.ISSI})
			if found := candidates[id]; known[i] == nil && id != (identity{}) && len(found) > 0 {
				known[i], candidates[id], taken[found[0].Key] = found[0], found[1:], true
			}
		}
		rest = slices.DeleteFunc(rest, func(site *Site) bool { return taken[site.Key] })
	}
	return known, rest
}

func (s *State) enter(known *Site, row *plan.Site, position int) Site {
	var before Site
	if known == nil {
		before = s.newSite(row.ISSI)
	} else {
		before = *known
	}
	site := before
	site.Plan, site.position, site.Place = row, position, InSheet
	site.ISSI, site.Label, site.Name, site.Municipality = row.ISSI, row.Label(), row.Name, row.Municipality
	switch {
	case row.ISSI == 0:
		site.Interval = 0
	case row.Config != nil:
		site.Interval = row.Config.SelfTest
	default:
		site.Interval = cmp.Or(before.Interval, usualInterval)
	}

	renamed := before.Name != "" && (before.Name != site.Name || before.Municipality != site.Municipality)
	if before.Place != InSheet {
		site.Added = s.now.Wall
		s.record(&site, Event{Kind: EventAdded})
	}
	if renamed {
		s.record(&site, Event{Kind: EventRenamed, Detail: Detail{Text: before.Label}})
	}
	if before.ISSI != site.ISSI {
		site.Confirmed = false
		s.record(&site, Event{Kind: EventNewRadio, Detail: Detail{Text: strconv.Itoa(int(before.ISSI))}})
	}
	if before.Place == Removed {
		site.Confirmed = false
	}
	newcomer := before.Place != InSheet || before.ISSI != site.ISSI
	newTerms := newcomer || before.Interval != site.Interval
	stillOverdue := !newcomer && site.Overdue && site.Interval > 0 && s.memory.Listened-site.Silence.Since > site.Interval
	if newTerms && !stillOverdue {
		s.countAnew(&site)
	}
	if newTerms || renamed || before.Label != site.Label {
		s.put(site)
	} else {
		s.show(site)
	}
	return site
}

// countAnew starts a site's silence at nought. One that was overdue has not become well by that.
func (s *State) countAnew(site *Site) {
	site.Confirmed = site.Confirmed && !site.Overdue
	site.Overdue, site.Silence = false, Silence{Since: s.memory.Listened}
}

// leave deals with a site that is not in the sheet.
func (s *State) leave(site Site) {
	site.Plan = nil
	owners := s.byISSI[site.ISSI]
	switch {
	case site.Name == "" && len(owners) > 0:
		s.merge(&site, *s.all[owners[0]])
		return
	case site.Place == InSheet:
		s.countAnew(&site)
		site.Place, site.Interval = Removed, 0
		if site.Alert != nil { // deleting a row acknowledges nothing
			site.Place = Stranger
		}
		s.record(&site, Event{Kind: EventRemoved})
		s.put(site)
	default:
		s.show(site)
	}
	if len(owners) == 0 && site.ISSI != 0 {
		s.byISSI[site.ISSI] = []Key{site.Key}
	}
}

// merge is for a site whose new radio was heard before the sheet knew of it.
func (s *State) merge(stranger *Site, site Site) {
	if site.Confirmed = stranger.Confirmed; stranger.Confirmed {
		site.Standing = nil
	}
	for _, fault := range stranger.Standing {
		site.raise(fault)
	}
	site.Alert = site.Alert.with(stranger.Alert)
	site.Acknowledged, site.LastAlarm = cmp.Or(stranger.Acknowledged, site.Acknowledged), cmp.Or(stranger.LastAlarm, site.LastAlarm)
	site.LastHeard, site.LastCode = stranger.LastHeard, stranger.LastCode
	site.DoorKnown = max(site.DoorKnown, stranger.DoorKnown)
	s.changes.Merged = append(s.changes.Merged, Merge{From: stranger.Key, To: site.Key})
	s.forget(stranger)
	s.put(site)
}
