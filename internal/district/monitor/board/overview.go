package board

import (
	"slices"
	"strings"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/district/sheet"
)

const strangersTile = "strangers"

type overview struct {
	selection
	View      string // "map", "wall", or empty for the list beside the map
	Views     map[string]string
	Tiles     []tile
	Rows      []siteRow
	Pager     pager
	Map       *drawing
	Strangers bool // the list is of unknown ISSIs
	Exports   exports
}

func (b *Board) showOverview(r *request) {
	o := overview{selection: r.selection(), View: r.query("view"), Exports: r.exports(), Views: map[string]string{
		"list": r.with("view", ""), "map": r.with("view", "map", "page", ""), "wall": r.with("view", "wall", "page", ""),
	}}
	var spots []spot
	var listed []*state.Site
	counts := map[state.Condition]int{}
	for _, site := range worstFirst(r.snapshot.InOrder) {
		if !o.holds(site) {
			continue
		}
		counts[site.Condition]++
		shown := o.shows(site.Condition.String())
		if spots = append(spots, spot{site, conditionTones[site.Condition], shown}); shown {
			listed = append(listed, site)
		}
	}
	if o.Strangers = o.Show == strangersTile; o.Strangers {
		listed = slices.DeleteFunc(state.WorstFirst(r.snapshot.Strangers), func(s *state.Site) bool { return !o.holds(s) })
	}
	if r.exporting() {
		b.export(r, func() (report, error) { return r.sitesReport(listed), nil })
		return
	}
	o.Tiles = r.conditionTiles(counts)
	listed, o.Pager = onePage(r, listed)
	o.Rows = r.siteRows(listed)
	if !o.Strangers {
		o.Map = r.draw(spots, o.View == "map")
	}
	b.render(r, screen{Name: "overview", Data: o, Wall: o.View == "wall"})
}

func (r *request) conditionTiles(counts map[state.Condition]int) (tiles []tile) {
	for _, c := range conditions {
		t := r.tile(c.String(), words.Condition(r.language, c), conditionTones[c], counts[c])
		if c == state.OK {
			t.Lit = t.Lit && r.nothingNeedsALook()
		}
		if c != state.Unsupervised || t.Count > 0 {
			tiles = append(tiles, t)
		}
	}
	if n := len(r.snapshot.Strangers); n > 0 {
		tiles = append(tiles, r.tile(strangersTile, r.text("overview.strangers"), absent, n))
	}
	return tiles
}

// nothingNeedsALook is what green must mean from afar.
func (r *request) nothingNeedsALook() bool {
	return r.snapshot.Alerts == 0 && r.snapshot.Health.OK() && !slices.ContainsFunc(r.snapshot.Sites, func(s *state.Site) bool {
		return s.Condition != state.Unsupervised && (s.Condition != state.OK || s.LastCode == feedback.NotFired)
	})
}

// gravest orders the faults: after the door those with which a siren does not sound, and last the one that its battery bridges.
var gravest = []feedback.Code{feedback.Sabotage, feedback.Unavailable, feedback.SwitchedOff, feedback.TooHot, feedback.BatteryFault, feedback.MainsFailed}

// worstFirst orders the sites of one condition too. It only deals them out, since it runs for every refresh.
func worstFirst(sites []*state.Site) []*state.Site {
	ranks := make([][]*state.Site, len(gravest)+2)
	for _, site := range sites {
		rank := slices.IndexFunc(gravest, site.Stands)
		if rank < 0 {
			if rank = len(gravest); site.LastAlarm == nil || site.LastAlarm.Code != feedback.NotFired {
				rank++
			}
		}
		ranks[rank] = append(ranks[rank], site)
	}
	return state.WorstFirst(slices.Concat(ranks...))
}

func (r *request) sitesReport(sites []*state.Site) report {
	return report{Title: r.text("overview.title"), Table: sheet.Table{
		Header: r.headings("site", "municipality", "issi", "condition", "findings", "last_alarm", "reply", "last_heard"),
		Widths: []float64{32, 22, 10, 16, 50, 20, 20, 22},
		Rows: cells(sites, func(s *state.Site) []any {
			var findings []string
			for _, f := range r.findings(s) {
				if f.Advice != "" {
					findings = append(findings, f.Text+" ("+f.Advice+")")
				}
			}
			var at, reply any
			if s.LastAlarm != nil {
				at, reply = s.LastAlarm.At.Local(), words.Code(r.language, s.LastAlarm.Code)
			}
			return []any{r.siteName(s), s.Municipality, numberCell(s.ISSI), r.condition(s), strings.Join(findings, "; "), at, reply, s.LastHeard.Local()}
		}),
	}}
}
