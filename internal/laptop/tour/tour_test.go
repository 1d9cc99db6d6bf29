package tour

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/sim/district/invent"
)

var now = time.Date(2026, time.September, 10, 9, 0, 0, 0, time.UTC)

func start(t *testing.T, invented *invent.District, folder string) *Tour {
	t.Helper()
	table, base := invented.Files()
	d, err := plan.Parse(table, base, nil)
	if err != nil {
		t.Fatal(err)
	}
	return New(d, folder)
}

func (t *Tour) visit(i int, edits ...string) {
	text, _ := t.District.Sites[i].Files()
	configuration := strings.NewReplacer(edits...).Replace(string(text))
	t.See(t.SiteOf(configuration), configuration, now)
}

// wantStates has each site's state with the number of its differences.
func wantStates(t *testing.T, tour *Tour, want string) {
	t.Helper()
	stops, err := tour.Stops()
	var got []string
	for _, s := range stops {
		got = append(got, fmt.Sprintf("%s:%d", s.State, len(s.Changes)))
	}
	if strings.Join(got, " ") != want || err != nil {
		t.Errorf("got %v and %v, want %s", got, err, want)
	}
}

func TestVisitsOutlastTheProgramAndAreHeldAgainstEachNewSheet(t *testing.T) {
	d, folder := invent.New(6), filepath.Join(t.TempDir(), "visits")
	tour := start(t, d, folder)
	tour.visit(0, `"5s"`, `"5 s" # as typed`)
	tour.visit(1, "line = 22", "line = 6")
	tour.visit(2, "\n  \"28 000\",", "")
	tour.visit(3, "Bauhof Altdorf", "Sirene 4") // known by its ISSI
	tour.visit(4, "issi = 4200005", "")         // by its name
	tour.visit(5, "issi = 4200006", "", "Sportplatz", "Turm")
	tour.Record(tour.District.Sites[0], now)
	wantStates(t, tour, "done:0 done:1 differs:3 differs:1 differs:1 open:0")

	d.Rows[1].Subs, d.Rows[3].Loops = "19999=feuer, 17000=feuer", "?"
	tour = start(t, d, folder)
	wantStates(t, tour, "done:0 differs:2 differs:3 broken:0 differs:1 open:0")
	if stops, _ := tour.Stops(); !stops[0].Recorded.Equal(now) {
		t.Errorf("the record is of %v", stops[0].Recorded)
	}
	tour.visit(0, `"5s"`, `"5s" # set up anew`)
	if stops, _ := tour.Stops(); !stops[0].Recorded.IsZero() {
		t.Error("the record counts for another configuration")
	}
	tour.Forget(tour.District.Sites[2])
	wantStates(t, start(t, d, folder), "done:0 differs:2 open:0 broken:0 differs:1 open:0")
}

func TestAFolderThatCannotBeWrittenIsSaid(t *testing.T) {
	inTheWay := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(inTheWay, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	tour := start(t, invent.New(1), inTheWay)
	tour.visit(0)
	if stops, err := tour.Stops(); err == nil || stops[0].State != Done {
		t.Errorf("got %s and %v", stops[0].State, err)
	}
}
