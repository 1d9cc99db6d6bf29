package board

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/sitemap"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/web"
)

const (
	rowsOnPage    = 50
	longestSearch = 100
)

// selection is the part of the district that a screen is narrowed to.
type selection struct {
	Search string
	Show   string // a tile's name
	Area   string
	Whole  string // the screen's address without any of them, if it has one

	words []string
	area  *area
}

func (r *request) selection() selection {
	s := selection{Search: plain.Clip(strings.TrimSpace(r.query("q")), longestSearch), Show: r.query("show"), area: parseArea(r.query("area"))}
	s.words = strings.Fields(strings.ToLower(s.Search))
	if s.area != nil {
		s.Area = s.area.String()
	}
	if s.Search+s.Show+s.Area != "" {
		s.Whole = r.with("q", "", "show", "", "area", "", "page", "")
	}
	return s
}

// holds leaves Show aside, since the tiles count what they would show.
func (s selection) holds(site *state.Site) bool {
	if at := position(site); s.area != nil && (at == nil || !s.area.holds(*at)) {
		return false
	}
	if len(s.words) == 0 {
		return true
	}
	known := strings.ToLower(site.Name + " " + site.Municipality + " " + strconv.Itoa(int(site.ISSI)))
	return !slices.ContainsFunc(s.words, func(word string) bool { return !strings.Contains(known, word) })
}

func (s selection) shows(tile string) bool { return s.Show == "" || s.Show == tile }

func position(site *state.Site) *sitemap.Position {
	if site.Plan == nil {
		return nil
	}
	return site.Plan.Position
}

// area is a part of the map.
type area struct{ south, west, north, east float64 }

func parseArea(text string) *area {
	var a area
	if _, err := fmt.Sscanf(text, "%f,%f,%f,%f", &a.south, &a.west, &a.north, &a.east); err != nil {
		return nil
	}
	return &a
}

func (a area) String() string { return fmt.Sprintf("%v,%v,%v,%v", a.south, a.west, a.north, a.east) }

func (a area) holds(p sitemap.Position) bool {
	return a.south <= p.Latitude && p.Latitude <= a.north && a.west <= p.Longitude && p.Longitude <= a.east
}

func (a area) with(p sitemap.Position) area {
	return area{min(a.south, p.Latitude), min(a.west, p.Longitude), max(a.north, p.Latitude), max(a.east, p.Longitude)}
}

// tile is a count that can be read from afar. A click narrows the screen to what it counts.
type tile struct {
	Name, Text, Link string
	Tone             web.Tone
	Count            int
	Lit, Chosen      bool
}

func (r *request) tile(name, text string, tone web.Tone, count int) tile {
	t := tile{Name: name, Text: text, Tone: tone, Count: count, Lit: count > 0, Chosen: r.query("show") == name}
	if t.Chosen {
		name = ""
	}
	t.Link = r.with("show", name, "page", "")
	return t
}

// pager turns the pages of a list.
type pager struct {
	First, Last, Total int
	Previous, Next     string
}

func onePage[T any](r *request, all []T) ([]T, pager) {
	page, _ := strconv.Atoi(r.query("page")) // nonsense is the first
	page = max(min(page, (len(all)+rowsOnPage-1)/rowsOnPage), 1)
	p := pager{First: (page-1)*rowsOnPage + 1, Last: min(page*rowsOnPage, len(all)), Total: len(all)}
	if page > 1 {
		p.Previous = r.with("page", strconv.Itoa(page-1))
	}
	if p.Last < p.Total {
		p.Next = r.with("page", strconv.Itoa(page+1))
	}
	return all[p.First-1 : p.Last], p
}
