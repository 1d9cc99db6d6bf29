package board

import (
	"maps"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/sitemap"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/web"
)

// In the drawing's units, as board.css and the template have them.
const (
	markRadius  = 12
	markSpacing = 27 // sites that are closer share a mark, which bounds the marks however many sites there are
	letterWidth = 9
	labelHeight = 18

	longestLabel = 26
	crowded      = 50 // marks; a name that lay across some would then fit any of them
	mostLabels   = 16 // of sites
	mostPlaces   = 40 // if there are more municipalities, their names only clutter
)

// spot is a site for the map. One that is not shown still counts for the frame, so that a filter does not move the map.
type spot struct {
	site  *state.Site
	tone  web.Tone
	shown bool
}

// drawing is a map.
type drawing struct {
	sitemap.Frame
	Marks    []*mark
	Labels   []label
	Shared   bool // some mark stands for several sites
	Unplaced int
}

// mark stands where the worst of its sites does, and has that one's sign.
type mark struct {
	X, Y        float64
	Tone        web.Tone
	Others      int
	Title, Link string

	site   *state.Site
	extent area
}

type label struct {
	X, Y  float64 // of its middle
	Text  string
	Place bool // a municipality's
}

// draw takes the worst first. It returns nil if no site has coordinates.
func (r *request) draw(spots []spot, wide bool) *drawing {
	d := &drawing{}
	positions := make([]sitemap.Position, 0, len(spots))
	for _, s := range spots {
		if at := position(s.site); at != nil {
			positions = append(positions, *at)
		} else if s.shown {
			d.Unplaced++
		}
	}
	if len(positions) == 0 {
		return nil
	}
	if d.Frame = sitemap.Fit(positions, 560, 480); wide {
		d.Frame = sitemap.Fit(positions, 1300, 520)
	}
	d.placeMarks(spots)
	for _, m := range d.Marks {
		m.Title, m.Link = r.fullName(m.site), sitePath(m.site.Key)
		if m.Others > 0 {
			m.Title = r.text("map.others", "site", m.Title, "Count", m.Others)
			m.Link, d.Shared = r.with("area", m.extent.String(), "page", "", "view", ""), true
		}
	}
	d.placeLabels(spots)
	return d
}

func (d *drawing) placeMarks(spots []spot) {
	columns := int(d.Width/markSpacing) + 3 // with a border, so that each cell has neighbours
	grid := make([][]*mark, columns*(int(d.Height/markSpacing)+3))
	for _, s := range spots {
		at := position(s.site)
		if at == nil || !s.shown {
			continue
		}
		x, y := d.Place(*at)
		cell := (int(y/markSpacing)+1)*columns + int(x/markSpacing) + 1
		var near *mark
		for _, row := range [...]int{cell, cell - columns, cell + columns} {
			for _, marks := range grid[row-1 : row+2] {
				for _, m := range marks {
					if near == nil && (m.X-x)*(m.X-x)+(m.Y-y)*(m.Y-y) < markSpacing*markSpacing {
						near = m
					}
				}
			}
		}
		if near != nil {
			near.Others, near.extent = near.Others+1, near.extent.with(*at)
			continue
		}
		m := &mark{X: x, Y: y, Tone: s.tone, site: s.site, extent: area{at.Latitude, at.Longitude, at.Latitude, at.Longitude}}
		grid[cell], d.Marks = append(grid[cell], m), append(d.Marks, m)
	}
}

// placeLabels names the sites that need a look, then the municipalities, and on a sparse map the other sites too.
func (d *drawing) placeLabels(spots []spot) {
	urgent := func(m *mark) bool { return m.Tone == sabotage || m.Tone == web.Bad || m.Tone == web.Warning }
	anyMark := func(*mark) bool { return true }
	uncovered := urgent
	if len(d.Marks) > crowded {
		uncovered = anyMark
	}
	for _, m := range d.Marks[:min(len(d.Marks), mostLabels)] {
		if urgent(m) {
			d.putLabel(label{m.X, m.Y, m.site.Name, false}, uncovered)
		}
	}
	if len(d.Marks) <= mostLabels && !d.Shared {
		for _, m := range d.Marks {
			if !urgent(m) {
				d.putLabel(label{m.X, m.Y, m.site.Name, false}, anyMark)
			}
		}
	}
	for _, place := range d.municipalities(spots) {
		d.putLabel(place, anyMark)
	}
}

func (d *drawing) municipalities(spots []spot) (labels []label) {
	type sum struct{ x, y, n float64 }
	sums := map[string]sum{}
	for _, s := range spots {
		if at, name := position(s.site), s.site.Municipality; at != nil && name != "" {
			x, y := d.Place(*at)
			if sums[name] = (sum{sums[name].x + x, sums[name].y + y, sums[name].n + 1}); len(sums) > mostPlaces {
				return nil
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		labels = append(labels, label{sums[name].x / sums[name].n, sums[name].y / sums[name].n, name, true})
	}
	return labels
}

func (l label) halfWidth() float64 { return float64(utf8.RuneCountInString(l.Text)) * letterWidth / 2 }

func (l label) touches(x, y, halfWidth, halfHeight float64) bool {
	return math.Abs(l.X-x) < l.halfWidth()+halfWidth && math.Abs(l.Y-y) < labelHeight/2+halfHeight
}

// putLabel finds room beside a point, clear of the other labels and of the marks that matter, or leaves the label out.
func (d *drawing) putLabel(l label, matters func(*mark) bool) {
	l.Text = plain.Clip(plain.Text(l.Text), longestLabel)
	const above = markRadius + labelHeight/2 + 4
	x, y, beside := l.X, l.Y, l.halfWidth()+markRadius+6
	steps := [][2]float64{{beside, 0}, {-beside, 0}, {0, above}, {0, -above}}
	if l.Place {
		steps = [][2]float64{{0, 0}, {0, above}, {0, -above}, {0, 2 * above}, {0, -2 * above}, {beside, 0}, {-beside, 0}}
	}
	for _, avoided := range []func(*mark) bool{func(*mark) bool { return true }, matters} {
		for _, step := range steps {
			l.X, l.Y = math.Round(x+step[0]), math.Round(y+step[1])
			switch {
			case min(l.X, d.Width-l.X) < l.halfWidth(), min(l.Y, d.Height-l.Y) < labelHeight/2:
			case slices.ContainsFunc(d.Labels, func(o label) bool { return l.touches(o.X, o.Y, o.halfWidth(), labelHeight/2) }):
			case slices.ContainsFunc(d.Marks, func(m *mark) bool { return l.touches(m.X, m.Y, markRadius, markRadius) && avoided(m) }):
			default:
				d.Labels = append(d.Labels, l)
				return
			}
		}
	}
}
