package addressplan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/sirene/sirene/internal/district/sitemap"
	"github.com/sirene/sirene/internal/plain"
)

// In the drawing's units, of which about four make a millimetre on paper.
const (
	mapWidth    = 720
	mapHeight   = 840
	letterWidth = 6.4
	lineHeight  = 12
	gridCell    = 3
	mostNamed   = 25 // with more sites, numbers alone keep the map readable
	longestName = 28
)

type drawing struct {
	sitemap.Frame
	Radius  float64
	Marks   []mark
	Labels  []label
	Towns   []label
	Missing []site

	taken map[[2]int]bool
}

type mark struct {
	site
	X, Y float64
}

type label struct {
	X, Y float64
	Text string
}

// draw returns nil if no site has a position.
func draw(sites []site) *drawing {
	d := &drawing{Radius: 4, taken: map[[2]int]bool{}}
	var positions []sitemap.Position
	for _, s := range sites {
		if s.Position == nil {
			d.Missing = append(d.Missing, s)
		} else {
			positions, d.Marks = append(positions, *s.Position), append(d.Marks, mark{site: s})
		}
	}
	if positions == nil {
		return nil
	}
	if d.Frame = sitemap.Fit(positions, mapWidth, mapHeight); len(positions) > 150 {
		d.Radius = 2.5
	}
	for i := range d.Marks {
		m := &d.Marks[i]
		m.X, m.Y = d.Place(*m.Position)
		d.claim(m.X-d.Radius, m.Y-d.Radius, 2*d.Radius, 2*d.Radius, true)
	}
	// The worst get their labels first, and are drawn last.
	slices.SortStableFunc(d.Marks, func(a, b mark) int { return cmp.Compare(a.Level, b.Level) })
	for _, m := range slices.Backward(d.Marks) {
		if m.Level > 0 {
			d.labelMark(m)
		}
	}
	if len(d.Marks) > mostNamed {
		d.labelTowns()
	}
	for _, m := range d.Marks {
		if m.Level == 0 {
			d.labelMark(m)
		}
	}
	return d
}

func (d *drawing) labelMark(m mark) {
	texts := []string{fmt.Sprint(m.Number)}
	if len(d.Marks) <= mostNamed {
		texts = []string{texts[0] + " " + plain.Clip(plain.Text(m.Name), longestName), texts[0]}
	}
	for _, text := range texts {
		if l, fits := d.fit(text, m.X, m.Y, 2*d.Radius+gridCell); fits {
			d.Labels = append(d.Labels, l)
			return
		}
	}
}

// labelTowns writes each municipality's name near the middle of its sites.
func (d *drawing) labelTowns() {
	var names []string
	marks := map[string][]mark{}
	for _, m := range d.Marks {
		if marks[m.Municipality] = append(marks[m.Municipality], m); len(marks[m.Municipality]) == 1 && m.Municipality != "" {
			names = append(names, m.Municipality)
		}
	}
	for _, name := range names {
		var x, y float64
		for _, m := range marks[name] {
			x, y = x+m.X/float64(len(marks[name])), y+m.Y/float64(len(marks[name]))
		}
		for away := 0.0; away <= 2*lineHeight; away += gridCell {
			if l, fits := d.fit(plain.Clip(plain.Text(name), longestName), x, y, away); fits {
				d.Towns = append(d.Towns, l)
				break
			}
		}
	}
}

// fit finds room for a text on one of the four sides of a point.
func (d *drawing) fit(text string, x, y, away float64) (label, bool) {
	width := letterWidth * float64(utf8.RuneCountInString(text))
	for _, corner := range [][2]float64{
		{x + away, y - lineHeight/2}, {x - away - width, y - lineHeight/2}, {x - width/2, y - away - lineHeight}, {x - width/2, y + away},
	} {
		left, top := corner[0], corner[1]
		if left > 0 && top > 0 && left+width < d.Width && top+lineHeight < d.Height && d.claim(left, top, width, lineHeight, false) {
			return label{math.Round(left + width/2), math.Round(top + lineHeight - 2), text}, true
		}
	}
	return label{}, false
}

// claim takes a rectangle if it is free, or in any case.
func (d *drawing) claim(left, top, width, height float64, anyway bool) bool {
	var cells [][2]int
	for x := int(left / gridCell); x <= int((left+width)/gridCell); x++ {
		for y := int(top / gridCell); y <= int((top+height)/gridCell); y++ {
			if cells = append(cells, [2]int{x, y}); d.taken[[2]int{x, y}] && !anyway {
				return false
			}
		}
	}
	for _, cell := range cells {
		d.taken[cell] = true
	}
	return true
}
