package plan

import (
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/sirene/sirene/internal/district/sitemap"
)

// degrees matches 48,5621 as well as N 48° 33' 43,6".
var degrees = regexp.MustCompile(`^[NEO+]? ?(\d+(?:\.\d+)?(?:E[+-]?\d+)?) ?(?:[°º] ?(?:(\d+(?:\.\d+)?) ?['′’] ?(?:(\d+(?:\.\d+)?) ?(?:["″”]|'')?)?)?)? ?[NEO]?$`)

// readDegrees gives 0 for what it cannot read.
func readDegrees(text string) (value float64) {
	m := degrees.FindStringSubmatch(strings.ReplaceAll(strings.ToUpper(strings.TrimPrefix(text, "'")), ",", "."))
	if m == nil {
		return 0
	}
	for i, part := range m[1:] {
		n, _ := strconv.ParseFloat(part, 64) // a part that is left out counts as 0
		value += n / math.Pow(60, float64(i))
	}
	return math.Round(value*1e7) / 1e7
}

// Germany, with a little to spare.
func isLatitude(v float64) bool  { return v >= 47 && v <= 55.5 }
func isLongitude(v float64) bool { return v >= 5.5 && v <= 15.5 }

// readPosition only warns, since a siren sounds without its place on the map.
func (d *District) readPosition(s *Site, north, east cell) {
	if north.text == "" && east.text == "" {
		return
	}
	latitude, longitude := readDegrees(north.text), readDegrees(east.text)
	position := sitemap.Position{Latitude: latitude, Longitude: longitude}
	switch {
	case north.text == "":
		d.add(Warning, "half_position", s, north.place)
	case east.text == "":
		d.add(Warning, "half_position", s, east.place)
	case isLongitude(latitude) && isLatitude(longitude):
		d.add(Warning, "position_swapped", s, north.place)
	case !isLatitude(latitude):
		d.add(Warning, "not_a_position", s, north.place, "value", shown(north.text), "example", "48,5621")
	case !isLongitude(longitude):
		d.add(Warning, "not_a_position", s, east.place, "value", shown(east.text), "example", "12,0934")
	case s.Position == nil:
		s.Position = &position
	case *s.Position != position:
		d.add(Warning, "two_positions", s, north.place, "row", s.Rows[0])
	}
}
