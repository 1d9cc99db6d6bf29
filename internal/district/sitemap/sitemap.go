// Package sitemap places sites on a drawing, for a map that needs no map server.
package sitemap

import "math"

const (
	kilometresPerDegree = 111.2 // of latitude, and of longitude at the equator
	narrowest           = 2.0   // kilometres, so that one site or one street still has a scale
	margin              = 0.08  // of the width, for marks and names
)

// Position is in degrees north and east.
type Position struct{ Latitude, Longitude float64 }

// Frame is a drawing with north at the top, in which a kilometre is as long across as up.
type Frame struct {
	Width, Height float64
	Scale         struct{ Length, Kilometres float64 } // a bar of a round length

	centre        Position
	perKilometre  float64
	eastwardScale float64
}

// Fit returns a frame that holds the positions, and is no taller than they need.
func Fit(positions []Position, width, maxHeight float64) Frame {
	var low, high Position
	for i, p := range positions {
		if i == 0 {
			low, high = p, p
		}
		low = Position{min(low.Latitude, p.Latitude), min(low.Longitude, p.Longitude)}
		high = Position{max(high.Latitude, p.Latitude), max(high.Longitude, p.Longitude)}
	}
	f := Frame{Width: width, centre: Position{(low.Latitude + high.Latitude) / 2, (low.Longitude + high.Longitude) / 2}}
	f.eastwardScale = math.Cos(f.centre.Latitude * math.Pi / 180)
	across := max((high.Longitude-low.Longitude)*f.eastwardScale*kilometresPerDegree, narrowest)
	up := max((high.Latitude-low.Latitude)*kilometresPerDegree, narrowest)
	border := 2 * margin * min(width, maxHeight)
	f.perKilometre = min((width-2*margin*width)/across, (maxHeight-border)/up)
	f.Height = math.Round(up*f.perKilometre + border)

	fifth := width / 5 / f.perKilometre
	decade := math.Pow(10, math.Floor(math.Log10(fifth)))
	for _, step := range []float64{1, 2, 5} {
		if step*decade <= fifth {
			f.Scale.Kilometres = step * decade
		}
	}
	f.Scale.Length = round(f.Scale.Kilometres * f.perKilometre)
	return f
}

// Place returns where a position is, from the top left corner.
func (f Frame) Place(p Position) (x, y float64) {
	perDegree := kilometresPerDegree * f.perKilometre
	return round(f.Width/2 + (p.Longitude-f.centre.Longitude)*f.eastwardScale*perDegree), round(f.Height/2 - (p.Latitude-f.centre.Latitude)*perDegree)
}

func round(v float64) float64 { return math.Round(v*10) / 10 }
