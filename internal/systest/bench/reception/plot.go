package main

import (
	"bytes"
	"fmt"
)

const (
	plotWidth, plotHeight = 760, 440
	left, right           = 64.0, 740.0
	top, bottom           = 76.0, 388.0
	lowestDB, highestDB   = 4.0, 22.0
)

var colours = []string{"#0072b2", "#d55e00", "#009e73"}

func plotX(level float64) float64 { return left + (right-left)*(level-lowestDB)/(highestDB-lowestDB) }

func plotY(share float64) float64 { return bottom - (bottom-top)*share }

// svg is a drawing in the making.
type svg struct{ bytes.Buffer }

// plot draws calls received against Eb/N0.
func plot(sweeps []*sweep) []byte {
	var s svg
	fmt.Fprintf(&s, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13">`+"\n", plotWidth, plotHeight)
	s.WriteString("<title>Calls received against Eb/N0</title>\n" + `<rect width="100%" height="100%" fill="white"/>` + "\n")
	s.axes()
	column := 0
	for _, sweep := range sweeps {
		if sweep.plotted {
			colour, x := colours[column%len(colours)], left+float64(column)*215
			s.curve(sweep.levels, sweep.ours, colour, solid)
			s.curve(sweep.theirLevels, sweep.theirs, colour, dashed)
			s.key(x, 24, colour, solid, sweep.name())
			column++
		}
	}
	s.key(left, 50, "#444", solid, "sirene")
	s.key(left+215, 50, "#444", dashed, "multimon-ng, on the same samples")
	s.WriteString("</svg>\n")
	return s.Bytes()
}

const solid, dashed = "none", "6 4"

func (s *svg) axes() {
	for level := lowestDB; level <= highestDB; level += 2 {
		s.line(plotX(level), top, plotX(level), bottom, "#e4e4e4", 1, solid)
		s.text(plotX(level), bottom+18, "middle", fmt.Sprint(level))
	}
	for percent := 0.0; percent <= 100; percent += 10 {
		colour := "#e4e4e4"
		if percent == 90 {
			colour = "#666"
		}
		s.line(left, plotY(percent/100), right, plotY(percent/100), colour, 1, solid)
		s.text(left-8, plotY(percent/100)+4, "end", fmt.Sprint(percent))
	}
	s.text(left+6, plotY(0.9)-5, "start", "9 of 10")
	s.text((left+right)/2, bottom+40, "middle", "Eb/N0 in dB")
	fmt.Fprintf(s, `<text transform="translate(20 %.0f) rotate(-90)" text-anchor="middle">calls received in %%</text>`+"\n", (top+bottom)/2)
}

func (s *svg) curve(levels []float64, tallies []tally, colour, dashes string) {
	fmt.Fprintf(s, `<polyline fill="none" stroke="%s" stroke-width="2" stroke-dasharray="%s" points="`, colour, dashes)
	for i, t := range tallies {
		if t.sent > 0 && levels[i] <= highestDB {
			fmt.Fprintf(s, "%.1f,%.1f ", plotX(levels[i]), plotY(t.share()))
		}
	}
	s.WriteString("\"/>\n")
}

func (s *svg) key(x, y float64, colour, dashes, label string) {
	s.line(x, y-4, x+28, y-4, colour, 2, dashes)
	s.text(x+36, y, "start", label)
}

func (s *svg) line(x1, y1, x2, y2 float64, colour string, width int, dashes string) {
	fmt.Fprintf(s, `<path d="M%.1f %.1fL%.1f %.1f" stroke="%s" stroke-width="%d" stroke-dasharray="%s"/>`+"\n", x1, y1, x2, y2, colour, width, dashes)
}

func (s *svg) text(x, y float64, anchor, text string) {
	fmt.Fprintf(s, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`+"\n", x, y, anchor, text)
}
