package addressplan

import (
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/translations"
)

func planOf(t *testing.T, invented *invent.District) *plan.District {
	t.Helper()
	table, base := invented.Files()
	table.Path = `"<script>`
	d, err := plan.Parse(table, base, nil)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func render(t *testing.T, invented *invent.District, l translations.Language) string {
	t.Helper()
	d, page := planOf(t, invented), strings.Builder{}
	if err := Write(&page, d, d.Check(), l, time.Date(2026, time.September, 10, 0, 0, 0, 0, time.UTC)); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

func TestThePlanSaysWhoSoundsAndWhoDoesNot(t *testing.T) {
	d := invent.New(12)
	d.Rows[7].Loops = "28 104, 28 902"
	d.Rows[8].Latitude, d.Rows[8].Longitude = "", ""
	for l, texts := range map[translations.Language][]string{
		translations.German: {
			"Stand: 10.09.2026", "1 Mangel", "Schule Neubrück, Zeile 9:", "Karte: Rathaus Neubrück",
			`<th>28 000<td><span>18000 Feueralarm</span>; <span>28000 Warnung</span>; <span>38000 Entwarnung</span><td class="number">11<td>alle außer Schule Neubrück`,
			">6<td>ganz Altdorf", ">12<td>alle 12", ">2<td>Gerätehaus Altdorf; Schule Altdorf",
		},
		translations.English: {"Address plan", "all but Schule Neubrück", "all of Altdorf"},
	} {
		page := render(t, d, l)
		for _, text := range texts {
			if !strings.Contains(page, text) {
				t.Errorf("%s lacks %q", l, text)
			}
		}
		if circles, triangles := strings.Count(page, "<circle"), strings.Count(page, `<g class="warning"`); circles != 10 || triangles != 1 {
			t.Errorf("the map has %d circles and %d triangles", circles, triangles)
		}
		for _, flaw := range []string{"[[", "no value", "ZgotmplZ", "http:", "https:"} {
			if strings.Contains(page, flaw) {
				t.Errorf("%s has %q", l, flaw)
			}
		}
	}
}

func TestNamesStayText(t *testing.T) {
	for _, sites := range []int{3, 40} { // the map names sites in the one, and municipalities in the other
		d := invent.New(sites)
		d.Rows[0].Site, d.Rows[0].Municipality, d.Rows[1].Loops = `<script>x</script>`, `"><img src=x>`, "<img>"
		if page := render(t, d, translations.German); strings.Contains(page, "<script") || strings.Contains(page, "<img") || !strings.Contains(page, "&lt;script&gt;x") {
			t.Errorf("a name has become markup in:\n%s", page)
		}
	}
}

func TestNorthIsUpAndEastIsRight(t *testing.T) {
	d := invent.New(2)
	d.Rows[0].Latitude, d.Rows[0].Longitude, d.Rows[1].Latitude, d.Rows[1].Longitude = "48", "12", "48,09", "12,135" // 10 km each way
	p := planOf(t, d)
	m := draw([]site{{Site: p.Sites[0]}, {Site: p.Sites[1]}})
	tenKilometres := 10 * m.Scale.Length / m.Scale.Kilometres
	for _, length := range []float64{m.Marks[1].X - m.Marks[0].X, m.Marks[0].Y - m.Marks[1].Y} {
		if length < 0.99*tenKilometres || length > 1.01*tenKilometres {
			t.Errorf("10 km are %v long, and by the scale %v", length, tenKilometres)
		}
	}
}
