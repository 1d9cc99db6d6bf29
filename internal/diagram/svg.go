package diagram

import (
	"fmt"
	"html"
	"html/template"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
)

// Lengths in the drawing's own units.
const (
	width      = 960
	left       = 96
	right      = 24
	laneGap    = 12
	relayHigh  = 22
	rowHigh    = 15
	letterWide = 6.3
	maxRows    = 8 // of labels in one lane; beyond them a mark has only its tick and its hint

	ink, grid, tone, good, bad = "#222", "#e2e2e2", "#1f5fa8", "#2e9e4f", "#c62828"
)

type drawing struct {
	strings.Builder
	end time.Duration
}

// SVG returns the diagram as an element that stands in a page, or as a file by itself. All text in it is escaped.
func (d Diagram) SVG() template.HTML {
	body := &drawing{end: max(d.End, time.Millisecond)}
	y := float64(laneGap)
	for _, lane := range d.Lanes {
		y += body.lane(lane, y) + laneGap
	}
	page := &drawing{end: body.end}
	fmt.Fprintf(page, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %.0f" role="img" font-family="sans-serif" font-size="11">`, width, y+20)
	fmt.Fprintf(page, "<title>%s</title>\n"+`<rect width="100%%" height="100%%" fill="#fff"/>`, escape(d.Title))
	for at := time.Duration(0); at <= d.End; at += d.tick(12) {
		page.line(page.x(at), 4, y, grid, 1)
		page.text(page.x(at), y+13, "middle", "#666", textfile.FormatDuration(at))
	}
	return template.HTML(page.String() + body.String() + "</svg>")
}

func (g *drawing) x(at time.Duration) float64 {
	return left + float64(min(max(at, 0), g.end))/float64(g.end)*(width-left-right)
}

// lane draws one lane below y and returns its height.
func (g *drawing) lane(lane Lane, y float64) float64 {
	rows, rowEnds := make([]int, len(lane.Marks)), []float64{}
	for i, m := range lane.Marks {
		from, to := g.labelSpan(m)
		row := 0
		for row < len(rowEnds) && rowEnds[row] > from {
			row++
		}
		if rows[i] = row; m.Label == "" || row == maxRows {
			rows[i] = -1
		} else if row == len(rowEnds) {
			rowEnds = append(rowEnds, to)
		} else {
			rowEnds[row] = to
		}
	}
	high := max(float64(len(rowEnds)*rowHigh), relayHigh)
	g.text(8, y+15, "start", ink, plain.Clip(lane.Name, 14))
	for _, w := range lane.Windows {
		colour := map[bool]string{false: good, true: bad}[w.Missed]
		fmt.Fprintf(g, `<rect x="%.1f" y="%.1f" width="%.1f" height="%.1f" fill="%s" fill-opacity=".18"><title>%s</title></rect>`+"\n",
			g.x(w.From)-1.5, y-4, g.x(w.To)-g.x(w.From)+3, high+8, colour, escape(w.Hint))
	}
	if lane.Relay {
		fmt.Fprintf(g, `<path fill="%s" fill-opacity=".2" stroke="%[1]s" stroke-width="1.5" d="M%d %.1f`, tone, left, y+relayHigh)
		for _, s := range lane.Closed {
			fmt.Fprintf(g, "H%.1fv-%dH%.1fv%d", g.x(s.From), relayHigh, g.x(s.To), relayHigh)
		}
		fmt.Fprintf(g, `H%d"/>`+"\n", width-right)
	}
	for i, m := range lane.Marks {
		colour := map[bool]string{false: ink, true: bad}[m.Wrong]
		fmt.Fprintf(g, "<g><title>%s</title>", escape(m.Hint))
		top := y + float64(max(rows[i], 0)*rowHigh)
		g.line(g.x(m.At), top, top+rowHigh-2, colour, 1.5)
		if from, _ := g.labelSpan(m); rows[i] >= 0 && from < g.x(m.At) {
			g.text(g.x(m.At)-4, top+10, "end", colour, m.Label)
		} else if rows[i] >= 0 {
			g.text(g.x(m.At)+4, top+10, "start", colour, m.Label)
		}
		g.WriteString("</g>\n")
	}
	return high
}

// labelSpan puts a label to the right of its mark, or where it would leave the drawing, to the left.
func (g *drawing) labelSpan(m Mark) (from, to float64) {
	x, wide := g.x(m.At), float64(len([]rune(m.Label)))*letterWide+8
	if x+wide > width {
		return x - wide, x
	}
	return x, x + wide
}

func (g *drawing) line(x, top, bottom float64, colour string, thick float64) {
	fmt.Fprintf(g, `<path d="M%.1f %.1fV%.1f" stroke="%s" stroke-width="%g"/>`, x, top, bottom, colour, thick)
}

func (g *drawing) text(x, y float64, anchor, colour, text string) {
	fmt.Fprintf(g, `<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>`+"\n", x, y, anchor, colour, escape(text))
}

func escape(s string) string { return html.EscapeString(plain.Text(s)) }
