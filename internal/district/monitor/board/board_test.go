package board

import (
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor"
	"github.com/sirene/sirene/internal/district/monitor/drill"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

func healthyDesk(t *testing.T, sites int) *desk {
	t.Parallel()
	d := newDesk(t, invent.New(sites), "", web.Options{})
	d.sendAll(sites, feedback.Available)
	return d
}

const allGreen = `class="good lit"`

func TestTheWorstComesFirst(t *testing.T) {
	d := healthyDesk(t, 6)
	d.has(d.get("/"), allGreen)
	d.Leap(26 * time.Hour)
	d.sendAll(5, feedback.Available)
	d.Send(issi(2), feedback.MainsFailed)
	d.Send(issi(3), feedback.SwitchedOff, feedback.NotFired)
	d.Send(issi(4), feedback.Sabotage, feedback.DoorShut)
	d.Send(999, feedback.BatteryFault)

	page := d.get("/")
	d.has(read(page), "(1) Sabotage", "1 Sabotage 2 Störung 1 Überfällig 0 Ungewiss 2 In Ordnung 1 Unbekannte ISSI",
		"Bauhof Altdorf Sabotage Tür um", "wieder zu", "Rathaus", "Vorübergehend abgeschaltet seit", "Nicht ausgelöst", "gerade eben",
		"Schule", "Netzausfall seit", "Sportplatz", "Selbsttest ausgeblieben", "vor 26 h", "Gerätehaus", "In Ordnung")
	d.lacks(page, allGreen, "ISSI 999")
	d.has(read(d.get("/?show=strangers")), "Unbekannte ISSI 999", "Batteriestörung")
	d.lacks(read(d.get("/?show=fault&q=+SCHULE+altdorf")), "Rathaus", "Gerätehaus")
	d.has(read(d.get("/?q=4200002&lang=en")), "1 Fault", "Schule Altdorf", "since")
	d.has(d.get("/api/sites"), `"issi":4200001`, `"standing":[]`, `"issi":4200002`, `"condition":"fault","standing":[57352]`, `"overdue":true`)
	d.has(d.get("/api/unknown"), `"issi":999`, `"standing":[57353]`)
	d.has(d.get("/metrics"), "sirene_alerts 1", `sirene_codes_total{code="57348"} 11`, `sirene_faults{code="57352"} 1`, `sirene_sites{condition="fault"} 2`, "sirene_unknown_issis 1")
}

func TestAnOpeningThatWasMissedIsShownAsSabotage(t *testing.T) {
	d := healthyDesk(t, 2)
	d.Unplug()
	d.Plug()
	d.Send(issi(2), feedback.DoorShut)
	d.has(read(d.get("/sites/2")), "(1) Sabotage", "Die Tür war offen, die Meldung dazu kam nicht an")
	d.has(d.get("/api/events?site=2"), `"kind":"opening_missed","code":57351`)
}

func TestAMonitorInTroubleIsNeverGreen(t *testing.T) {
	d := healthyDesk(t, 2)
	d.has(d.get("/healthz"), `"ok":true`)
	d.Unplug()
	for _, path := range []string{"/", "/?view=wall", "/sites/1", "/warning-day", "/history", "/monitor"} {
		d.has(d.get(path), `data-doubt="true"`, "Kein Empfang", "Keine Verbindung zum Funkgerät (seit")
	}
	d.lacks(d.get("/"), allGreen, `<tr class="good"`, `href="#good"`)
	d.has(d.refused(503, "/healthz"), `"ok":false,"deaf":true`, `"kind":"radio_port"`)
	d.has(d.get("/metrics"), "sirene_monitor_healthy 0", `sirene_monitor_problem{kind="radio_port"} 1`)
	d.has(read(d.get("/?format=print")), "Monitor gestört Keine Verbindung zum Funkgerät")

	d.Plug()
	d.Restart(0, nil) // the board still has the monitor that has ended
	for !d.board.frozen.Load() {
		time.Sleep(10 * time.Millisecond)
	}
	d.has(d.refused(503, "/"), "frozen")
}

func TestSabotageStaysUntilSomeoneHasSignedForIt(t *testing.T) {
	d := healthyDesk(t, 6)
	d.Send(issi(2), feedback.Sabotage, feedback.DoorShut, feedback.Available)
	for _, path := range []string{"/", "/?q=nothing", "/sites/1", "/warning-day", "/history", "/monitor"} {
		d.has(d.get(path), `data-alerts="1"`, "Sabotage: Schule Altdorf", "wieder zu")
	}
	d.has(d.refused(404, "/sites/99"), "Sabotage: Schule Altdorf")
	first := d.ticket(d.get("/sites/2"))
	d.has(d.post(400, "/acknowledge", "alert", first, "by", " ", "note", "Streife fährt"), "gehört ein Name", `value="Streife fährt"`, "checked")
	d.Send(issi(2), feedback.Sabotage)
	again := d.post(409, "/acknowledge", "alert", first, "by", "Huber")
	d.has(again, "Tür 2-mal geöffnet", "noch einmal geöffnet")
	d.post(303, "/acknowledge", "alert", d.ticket(again), "by", "Jürgen Huber", "note", "Streife fährt")
	d.has(d.get("/sites/2"), `data-alerts="0"`, "Tür offen", "seit", "quittiert von Jürgen Huber", `value="Jürgen Huber"`, "Streife fährt")
	d.has(d.post(409, "/acknowledge", "alert", d.ticket(again), "by", "Eva", "note", "zu spät"), "jemand anderes", "zu spät")

	d.sendAll(6, feedback.Sabotage)
	d.Send(999, feedback.Sabotage)
	d.has(d.get("/"), "und 4 weitere Standorte")
	form := []string{"by", "Eva"}
	for _, ticket := range regexp.MustCompile(`name="alert" value="(.*?)"`).FindAllStringSubmatch(d.get("/alerts"), -1)[1:] {
		form = append(form, "alert", ticket[1])
	}
	d.post(303, "/acknowledge", form...)
	event := d.find(d.get("/api/sites/1"), `"alert":{"event":(\d+)`)
	d.ask(400, "POST", "/api/sites/1/acknowledge", "{")
	d.ask(409, "POST", "/api/sites/1/acknowledge", `{"event":1,"by":"Eva"}`)
	d.ask(200, "POST", "/api/sites/1/acknowledge", `{"event":`+event+`,"by":"Eva"}`)
	d.has(d.get("/"), `data-alerts="0"`)
}

func TestAWarningDayAndItsExports(t *testing.T) {
	t.Parallel()
	const hostile = `=1+1<script>alert("x")</script>`
	district := invent.New(6)
	district.Rows[0].Site = hostile
	district.Rows[5].Loops = "28 103"
	d := newDesk(t, district, "", web.Options{})
	d.Leap(time.Minute)
	query := "?address=28+000+W&at=" + url.QueryEscape(d.Monitor.Now().Format(time.RFC3339))
	d.sendAll(2, feedback.Fired)
	d.Send(issi(3), feedback.NotFired)
	d.Send(issi(4), feedback.Refused)
	d.Send(issi(6), feedback.Fired)
	d.has(read(d.get("/warning-day"+query)), "Rückmeldungen zählen noch", "kann noch kommen")
	d.Leap(drill.UsualSpan + time.Minute)
	d.Send(issi(1), feedback.Sabotage)

	d.has(d.get("/warning-day"), `<option value="1111111/28000" >Warnung, Schleife 28 000`)
	d.has(read(d.get("/warning-day"+query)), "2 von 5 Sirenen", "Rathaus Altdorf Nicht ausgelöst", "Bauhof Altdorf Abgelehnt",
		"Wasserturm Altdorf Keine Rückmeldung", hostile+" Altdorf Ausgelöst", "ohne diese Adresse", "Sportplatz")
	d.has(d.get("/api/warning-day"+query), `"running":false,"counts":{"failed":1,"refused":1,"silent":1,"sounded":2,"stored":0,"unknown":0}`, `"issi":4200003`, `"code":57345`)
	for _, path := range []string{"/?", "/?view=map", "/sites/1?", "/history?", "/warning-day" + query} {
		for _, format := range []string{"", "&format=print"} {
			d.has(read(d.get(path+format)), hostile)
			d.lacks(d.get(path+format), "<script>")
		}
		d.has(d.get(path+"&format=csv"), `"'=1+1<script>`)
	}

	file, headers := d.ask(200, "GET", "/warning-day"+query+"&format=xlsx", "")
	d.has(headers.Get("Content-Disposition"), "attachment; filename=Warntag-", ".xlsx")
	book, err := excelize.OpenReader(strings.NewReader(file))
	check(t, err)
	list, _ := book.GetRows("Liste")
	about, _ := book.GetRows("Angaben")
	d.has(fmt.Sprint(list, about), "[Rathaus Altdorf Altdorf 4200003 Warnung Nicht ausgelöst", "["+hostile+" Altdorf 4200001 Warnung Ausgelöst", "Sportplatz", "zählt nicht mit", "[Adresse 28 000 W]")
	if formula, _ := book.GetCellFormula("Liste", "A5"); formula != "" || list[4][0] != hostile {
		t.Errorf("%q is the formula %q", list[4][0], formula)
	}
	_, headers = d.ask(200, "GET", "/sites/1?format=csv", "")
	d.has(headers.Get("Content-Disposition"), "filename=Verlauf-1-1-script-alert-x-script-Altdorf_")

	for wrong, message := range map[string]string{
		"typed=Feuer&at=2026-09-10T11:00": "keine Adresse", "address=28000&at=11+Uhr": "Zeitangabe", "address=28000": "Zeitangabe",
		"address=28000&at=10.9.2026+11:00&minutes=99999999999999": "1440", "address=28000&at=10.9.2026+11:00&minutes=0&format=csv": "1440",
	} {
		d.has(d.refused(400, "/warning-day?"+wrong), message)
	}
	d.has(d.refused(404, "/api/warning-day?address=12345&at=2026-09-10T11:00"), `"error":"nobody"`)
}

func TestAnOpenWarningDayFollowsTheReplies(t *testing.T) {
	d := healthyDesk(t, 2)
	d.headers.Set("X-Live", "1")
	path := warningDayPath("28000", d.Monitor.Now())
	for minutes := 1; minutes <= 2*mostWatched; minutes++ {
		d.get(fmt.Sprint(path, "&minutes=", minutes))
	}
	for sounded := range 2 {
		want := fmt.Sprint(sounded, " von 2 Sirenen")
		for began := time.Now(); !strings.Contains(d.get(path), want); time.Sleep(10 * time.Millisecond) {
			if time.Since(began) > 30*time.Second {
				t.Fatalf("the page never says %q", want)
			}
		}
		d.Send(issi(1), feedback.Fired)
	}
}

func TestTimesAsPeopleTypeThem(t *testing.T) {
	want := time.Date(2026, time.September, 10, 11, 0, 0, 0, time.Local)
	for _, typed := range []string{"10.9.2026 11:00", " 10.09.2026,  11:00 Uhr", "10.09.26 11:00", "10.09.2026\u00a011:00:00", "2026-09-10T11:00", "2026-09-10 11:00:00", want.UTC().Format(time.RFC3339)} {
		if got, wholeDay, err := parseTime(typed); !got.Equal(want) || wholeDay || err != nil {
			t.Errorf("%q reads as %v: %v", typed, got, err)
		}
	}
}

func TestHistoryTurnsPagesAndTakesDays(t *testing.T) {
	d := healthyDesk(t, 2)
	first := d.Monitor.Now().Format(time.DateOnly)
	var flicker []feedback.Code
	for range rowsOnPage / 2 {
		flicker = append(flicker, feedback.MainsFailed, feedback.MainsBack)
	}
	d.Send(issi(1), flicker...)
	d.Leap(72 * time.Hour)
	d.Send(issi(1), feedback.TooHot)

	newest := d.get("/sites/1")
	d.lacks(newest, "aufgenommen")
	d.has(d.get(d.find(newest, `href="([^"]*)" rel="next"`)), "Alles in Ordnung", "aufgenommen", "Neueste")
	all, firstDay := d.get("/sites/1?format=csv"), d.get("/sites/1?format=csv&to="+first)
	if n := strings.Count(all, ";57352;"); n != rowsOnPage/2 || !strings.Contains(all, ";57354;") {
		t.Errorf("the export has %d power cuts:\n%s", n, all)
	}
	d.has(firstDay, "aufgenommen")
	d.lacks(firstDay, ";57354;", "Schule")
	d.has(d.get("/api/events?site=1&limit=9&from="+d.Monitor.Now().AddDate(0, 0, -1).Format("2.1.2006")), `"code":57354`)
	d.has(d.get("/api/events?site=-1"), `"kind":"started"`)
	for _, wrong := range []string{"from=gestern", "from=2026-02-02&to=2026-02-01", "before=x"} {
		d.refused(400, "/history?"+wrong)
		d.refused(400, "/history?format=xlsx&"+wrong)
		d.refused(400, "/api/events?"+wrong)
	}
}

func TestALargeDistrictMakesASmallPageThatHidesNothing(t *testing.T) {
	t.Parallel()
	const sites = 900
	d := newDesk(t, invent.New(sites), "", web.Options{})
	d.Send(issi(sites-1), feedback.TooHot)
	page := d.get("/")
	if rows, marks := strings.Count(page, `scope="row"`), strings.Count(page, "<use "); rows != rowsOnPage || marks > 400 {
		t.Errorf("%d rows and %d marks", rows, marks)
	}
	d.has(read(d.get("/?page=9999")), "851 bis 900 von 900")
	for range 3 { // the fault's mark leads to its site
		d.has(read(page), "Übertemperatur seit")
		link := d.find(page, `<a href="([^"]*)" class="bad" tabindex`)
		if link == fmt.Sprint("/sites/", sites-1) {
			return
		}
		page = d.get(link)
	}
	t.Error("three clicks on the map do not reach the site")
}

func TestAnOpenPageIsAnsweredWhenThereIsNews(t *testing.T) {
	d := healthyDesk(t, 2)
	d.headers.Set("X-Seen", d.find(d.get("/"), `data-seen="(\d+)"`))
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		time.Sleep(shortestHold)
		d.Send(issi(1), feedback.MainsFailed)
	}()
	for asked := 1; !strings.Contains(d.get("/"), "Netzausfall"); asked++ {
		if asked == 5 { // without waiting, the server would have answered hundreds by now
			t.Fatal("the server does not wait for news")
		}
	}
	<-sent
}

func TestTheTestButton(t *testing.T) {
	t.Parallel()
	got := make(chan struct{}, 9)
	hook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if got <- struct{}{}; r.URL.Path == "/broken" {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	defer hook.Close()
	data := t.TempDir()
	check(t, os.WriteFile(filepath.Join(data, "monitor.toml"), fmt.Appendf(nil, "version = 1\n[[webhook]]\nurl = \"%s/secret\"\n[[webhook]]\nurl = \"%[1]s/broken\"\n", hook.URL), 0o600))
	d := newDesk(t, invent.New(1), data, web.Options{})
	page := d.post(200, "/monitor")
	if d.has(page, "angenommen", "gescheitert", "502"); len(got) != 2 {
		t.Errorf("%d messages have arrived", len(got))
	}
	d.has(d.post(200, "/api/notifications/test"), `"sent":true`, `"sent":false`)
	metrics := d.get("/metrics")
	if d.lacks(page+metrics, "/secret"); strings.Count(metrics, "sirene_notifications_waiting{") != 2 {
		t.Error(metrics)
	}
}

// Most messages show only when something has gone wrong.
func TestEveryMessageThatIsNamedExists(t *testing.T) {
	for _, place := range [][3]string{
		{"templates/*", `\bt "([\w.]+)"`, ""}, {"*.go", `r\.text\("([\w.]*\w)"[,)]`, ""}, {"*.go", `reason: "(\w+)"`, "error."}, {"own.go", `add\("(\w+)"`, "monitor."},
	} {
		names, _ := fs.Glob(os.DirFS("."), place[0])
		found := 0
		for _, name := range names {
			text, _ := os.ReadFile(name)
			for _, m := range regexp.MustCompile(place[1]).FindAllSubmatch(text, -1) {
				if found++; !translations.German.Has("board." + place[2] + string(m[1])) {
					t.Errorf("%s: %s is missing", name, m[1])
				}
			}
		}
		if found == 0 {
			t.Errorf("nothing matches %s", place[1])
		}
	}
}

func TestASirenThatHasNotSoundedKeepsTheTileFromSolidGreen(t *testing.T) {
	d := healthyDesk(t, 2)
	d.Send(issi(2), feedback.NotFired)
	d.lacks(d.get("/"), allGreen)
	d.Send(issi(2), feedback.Available)
	d.has(d.get("/"), allGreen)
}

func TestNoSelfTestIsPromisedOfASiteThatHasNone(t *testing.T) {
	t.Parallel()
	d, _ := deskWithSheet(t, "Standort;ISSI;GSSI;Schleifen;Einstellungen\nSchule;4200001;1111111;28 000;\nMast;4200002;1111111;28 000;siren.self_test = off\n")
	d.has(read(d.get("/")), "Schule Ungewiss bis zum nächsten Selbsttest", "Mast Ungewiss kein regelmäßiger Selbsttest")
}

func TestAWarningDaySaysThatTheSheetHasChangedSince(t *testing.T) {
	t.Parallel()
	const head, school, mast = "Standort;ISSI;GSSI;Schleifen\n", "Schule;4200001;1111111;28 000\n", "Mast;4200002;1111111;28 000\n"
	const remark = "Die Sirenenliste wurde seit diesem Alarm geändert"
	d, save := deskWithSheet(t, head+school+mast)
	ask := func(at time.Time) string {
		return "/warning-day?address=28000&at=" + url.QueryEscape(at.Format(time.RFC3339))
	}
	d.lacks(d.get(ask(d.Monitor.Now().Add(-time.Hour))), remark) // the first sheet is no change
	d.Leap(time.Minute)
	past := ask(d.Monitor.Now())
	d.Send(issi(1), feedback.Fired)
	d.Send(issi(2), feedback.NotFired)
	d.Leap(time.Hour)
	d.lacks(d.get(past)+d.get("/api"+past), remark, "sheet_changed")

	save(head + school)
	d.Await("the new sheet", func(s *monitor.Snapshot) bool { return len(s.Sites) == 1 })
	for _, format := range []string{"", "&format=print", "&format=csv"} {
		d.has(d.get(past+format), remark)
	}
	d.lacks(d.get(past), allGreen)
	d.has(d.get("/api"+past), `"sheet_changed":"20`)
	d.Leap(time.Minute)
	d.lacks(d.get(ask(d.Monitor.Now())), remark)
}
