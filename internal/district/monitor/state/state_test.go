package state

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/tetra"
)

const day = 24 * time.Hour

// post is a monitor on virtual time, whose disk is JSON.
type post struct {
	*State
	t      interface{ Fatalf(string, ...any) }
	at     Now
	rows   []*plan.Site
	stored Changes
}

func row(name, municipality string, issi tetra.ISSI) *plan.Site {
	return &plan.Site{Name: name, Municipality: municipality, ISSI: issi, Config: &config.Config{SelfTest: day}}
}

// newPost has sites with the ISSIs 1 to n, each in a municipality of its own, and all are well.
func newPost(t interface{ Fatalf(string, ...any) }, n int) *post {
	p := &post{t: t, at: Now{Wall: time.Date(2026, 9, 10, 8, 0, 0, 0, time.UTC)}}
	for i := 1; i <= n; i++ {
		p.rows = append(p.rows, row(fmt.Sprint("S", i), fmt.Sprint("G", i), tetra.ISSI(i)))
	}
	p.restart(0)
	for i := 1; i <= n; i++ {
		p.hear(i, 57348)
	}
	p.news()
	return p
}

func throughJSON[T any](value T) (copied T) {
	text, _ := json.Marshal(value)
	_ = json.Unmarshal(text, &copied)
	return copied
}

func (p *post) restart(after time.Duration) {
	var sites []*Site
	if p.State != nil {
		p.stored.Add(p.Take())
	}
	for key, site := range p.stored.Sites {
		if site != nil {
			site = throughJSON(site)
			site.Key, sites = key, append(sites, site)
		}
	}
	p.at = Now{Wall: p.at.Wall.Add(after)}
	p.State = New(p.at, throughJSON(p.stored.Memory), sites)
	p.TakeSheet(p.at, p.rows)
	if slices.ContainsFunc(p.View().Sites, func(s *Site) bool { return s.Condition == OK }) {
		p.t.Fatalf("a site is green before the radio works")
	}
	p.SetRadio(p.at, "", "", 0)
}

func (p *post) pass(d time.Duration) {
	for ; d > 0; d -= maxStep {
		step := min(d, maxStep)
		p.at = Now{p.at.Wall.Add(step), p.at.Monotonic + step}
		p.Supervise(p.at)
	}
}

func (p *post) hear(issi int, codes ...feedback.Code) {
	for _, code := range codes {
		p.Receive(p.at, Report{From: tetra.ISSI(issi), Code: code})
	}
}

func (p *post) deafFor(d time.Duration) {
	p.SetRadio(p.at, RadioPort, "gone", 0)
	p.pass(d)
	p.SetRadio(p.at, "", "", 0)
}

// news returns the events with a topic since the last call.
func (p *post) news() (news []string) {
	changes := p.Take()
	p.stored.Add(changes)
	for _, e := range changes.Events {
		if e.Topic != "" {
			news = append(news, fmt.Sprintf("%s:%s:%s%d", e.Label, e.Kind, e.Problem, e.Code))
		}
	}
	return news
}

func (p *post) site(i int) *Site { return p.View().Sites[i-1] }

func (p *post) shows(conditions string) {
	var got []Condition
	for _, site := range p.View().Sites {
		got = append(got, site.Condition)
	}
	if fmt.Sprintf("%v", got) != "["+conditions+"]" {
		p.t.Fatalf("at %v the sites are %v, want [%s]; %+v", p.at.Wall, got, conditions, p.View().Problems)
	}
}

func (p *post) tells(news ...string) {
	if got := p.news(); !slices.Equal(got, news) {
		p.t.Fatalf("the news is %q, want %q", got, news)
	}
}

func standing(s *Site) (codes []feedback.Code) {
	for _, f := range s.Standing {
		codes = append(codes, f.Code)
	}
	return codes
}

// The model is the table of TH 2.10, by its numbers.
func TestAFaultIsClosedByItsOwnAllClearAndAllBy57348(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, open, alert := newPost(t, 2), map[feedback.Code]bool{}, false
		doorInDoubt := false
		for _, n := range rapid.SliceOfN(rapid.IntRange(57341, 57366), 1, 40).Draw(t, "codes") {
			code := feedback.Code(n)
			switch p.hear(1, code); {
			case n == 57341:
				p.restart(time.Second)
				doorInDoubt = true
			case n == 57342 && alert:
				alert = p.Acknowledge(p.at, p.site(1).Key, p.site(1).Alert.Latest, "Huber", "") != nil
			case n == 57348:
				clear(open)
			case n >= 57349 && n <= 57354:
				open[code], alert = true, alert || n == 57351
			case n >= 57355 && n <= 57358:
				alert = alert || n == 57355 && doorInDoubt && !open[57351]
				delete(open, code-4)
			}
			doorInDoubt = doorInDoubt && n != 57348 && n != 57351 && n != 57355
			s := p.site(1)
			if got := standing(s); len(got) != len(open) || slices.ContainsFunc(got, func(c feedback.Code) bool { return !open[c] }) || (s.Alert != nil) != alert {
				t.Fatalf("after %d: %v and %v, want %v and %v", n, got, s.Alert, open, alert)
			}
			if (s.Condition == OK) != (len(open) == 0 && !alert) || p.site(2).Condition != OK {
				t.Fatalf("after %d: %v", n, s.Condition)
			}
		}
	})
}

func TestSabotageStaysUntilSomeoneWhoHasSeenItAcknowledges(t *testing.T) {
	p := newPost(t, 1)
	p.hear(1, 57351, 57351, 57355, 57348)
	p.tells("S1:code:57351", "S1:code:57355")
	p.restart(time.Second)
	p.shows("sabotage")
	key, seen := p.site(1).Key, p.site(1).Alert.Latest
	p.hear(1, 57351)
	for want, err := range map[error]error{
		ErrNewerAlert: p.Acknowledge(p.at, key, seen, "Huber", ""),
		ErrNoName:     p.Acknowledge(p.at, key, p.site(1).Alert.Latest, " ", ""),
		ErrNoAlert:    p.Acknowledge(p.at, key+1, seen, "Huber", ""),
	} {
		if !errors.Is(err, want) {
			t.Errorf("%v, want %v", err, want)
		}
	}
	if err := p.Acknowledge(p.at, key, p.site(1).Alert.Latest, "Huber", "Wartung"); err != nil || p.site(1).Acknowledged.By != "Huber" {
		t.Fatal(err)
	}
	p.shows("sabotage") // its door is still open
	p.hear(1, 57355)
	p.shows("ok")
}

func TestASiteIsOverdueAfterItsSelfTestInterval(t *testing.T) {
	p := newPost(t, 2)
	p.pass(day - time.Minute)
	p.restart(5 * time.Second) // which does not put it off for more than one interval
	p.pass(2 * time.Minute)
	p.hear(2, 57348)
	p.shows("ok ok")
	p.pass(15 * time.Minute)
	p.shows("overdue ok")
	p.tells("S1:overdue:0")
	p.hear(1, 57344)
	p.shows("ok ok")
	p.tells("S1:heard_again:0")
}

func TestNothingIsGreenWhileDeafNorAfterALongGap(t *testing.T) {
	for name, gap := range map[string]func(*post){
		"the radio is away":               func(p *post) { p.deafFor(3 * time.Minute) },
		"it does not run":                 func(p *post) { p.restart(3 * time.Minute) },
		"the clock is set back meanwhile": func(p *post) { p.restart(-time.Hour) },
		"it is frozen":                    func(p *post) { p.at = Now{p.at.Wall.Add(time.Hour), p.at.Monotonic + time.Hour}; p.pass(time.Second) },
		"the computer sleeps":             func(p *post) { p.at.Wall = p.at.Wall.Add(time.Hour); p.pass(time.Second) },
		"a loose cable": func(p *post) {
			for range 8 {
				p.deafFor(20 * time.Second)
				p.pass(20 * time.Second)
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			p := newPost(t, 3)
			p.hear(3, 57352)
			gap(p)
			p.shows("unknown unknown fault")
			if news := p.news(); !slices.ContainsFunc(news, func(s string) bool { return s[:5] == ":gap:" }) {
				t.Errorf("nobody is told: %q", news)
			}
			p.hear(1, 57348)
			p.hear(2, 57344) // which says nothing of its door
			p.shows("ok unknown fault")
		})
	}
}

func TestAShortGapShowsAndWakesNobody(t *testing.T) {
	p := newPost(t, 1)
	p.SetRadio(p.at, RadioSilent, "", 26*time.Second)
	p.shows("unknown")
	p.pass(10 * time.Second)
	p.SetRadio(p.at, "", "", 0)
	p.shows("ok")
	p.tells()
	if g := p.View().LastGap; g.To.Sub(g.From) != 36*time.Second || g.Cause != RadioSilent {
		t.Errorf("%+v", g)
	}
}

func TestTheMonitorsOwnAbsenceMakesNobodyOverdue(t *testing.T) {
	p := newPost(t, 2)
	p.pass(20 * time.Hour)
	p.restart(7 * day)
	p.pass(23 * time.Hour)
	p.shows("unknown unknown")
	p.pass(time.Hour + time.Minute)
	p.hear(1, 57348)
	p.pass(time.Hour)
	p.shows("ok overdue")
}

func TestARadioThatSeemsWellAndHearsNothingIsFoundOut(t *testing.T) {
	p := newPost(t, 5)
	for i := 1; i <= 5; i++ {
		p.pass(4 * time.Hour)
		p.hear(i, 57348)
	}
	p.pass(17 * time.Hour)
	p.shows("overdue overdue overdue unknown unknown")
	p.tells("S1:overdue:0", "S2:overdue:0", "S3:overdue:0", ":problem:nothing_heard0")
	p.pass(day)
	p.tells()
	p.hear(1, 57348)
	if v := p.View(); v.Deaf || v.LastGap.To.Sub(v.LastGap.From) != 41*time.Hour {
		t.Errorf("%+v", v)
	}
}

func TestOneDarkVillageIsNoDeafness(t *testing.T) {
	p := newPost(t, 5)
	for _, r := range p.rows[:4] {
		r.Municipality = "Altdorf"
	}
	p.TakeSheet(p.at, p.rows)
	p.pass(12 * time.Hour)
	p.hear(5, 57348)
	p.pass(13 * time.Hour)
	p.shows("overdue overdue overdue overdue ok")
	p.MaxSilence = 12 * time.Hour
	p.pass(time.Second)
	p.shows("overdue overdue overdue overdue unknown")
}

func TestStrangersAreBoundedAndTheirSabotageGoesLast(t *testing.T) {
	p := newPost(t, 1)
	p.hear(1000, 57351)
	for issi := range 3 * MaxStrangers {
		p.pass(time.Second)
		p.hear(2000+issi, 57352)
	}
	p.hear(9, 3, 57343, 57364) // a fire engine's status is no siren's
	p.restart(0)
	s := p.View().Strangers
	if len(s) != MaxStrangers || len(p.all) != MaxStrangers+1 || s[0].ISSI != 2599 || s[len(s)-1].Alert == nil {
		t.Errorf("%d strangers, from %+v to %+v", len(s), s[0], s[len(s)-1])
	}
}

func TestNoStrangerPushesAnAlertOutOfView(t *testing.T) {
	p := newPost(t, 2)
	p.hear(2, 57351)
	for issi := range MaxStrangers {
		p.pass(time.Second)
		p.hear(1000+issi, 57351)
	}
	p.news()
	p.hear(2000, 57348)
	p.hear(2001, 57351)
	if news := fmt.Sprint(p.news()); news != "[:unlisted:57351]" {
		t.Errorf("told: %s", news)
	}
	p.rows = p.rows[:1]
	p.restart(0)
	s := p.View().Strangers
	if len(s) != MaxStrangers+1 || slices.ContainsFunc(s, func(s *Site) bool { return s.Alert == nil || s.ISSI >= 2000 }) {
		t.Fatalf("%d strangers, from %+v to %+v", len(s), s[0], s[len(s)-1])
	}
	if err := p.Acknowledge(p.at, s[0].Key, s[0].Alert.Latest, "Huber", ""); err != nil {
		t.Fatal(err)
	}
	if p.hear(2001, 57351); len(p.View().Strangers) != len(s) || len(p.byISSI[2001]) != 1 {
		t.Error("an acknowledgement has made no room")
	}
}

func TestADoorThatOnlyShutsWasOpenedDuringTheGap(t *testing.T) {
	for name, gap := range map[string]func(*post){
		"restart":        func(p *post) { p.restart(10 * time.Second) },
		"cable":          func(p *post) { p.deafFor(10 * time.Second) },
		"garbled":        func(p *post) { p.Garbled() },
		"not yet mended": func(p *post) { p.SetRadio(p.at, RadioSilent, "", 0) },
	} {
		p := newPost(t, 4)
		p.hear(1, 57355) // with no gap, it has missed nothing
		p.hear(2, 57351)
		p.news()
		gap(p)
		p.hear(1, 57352, 57355)
		p.hear(2, 57355)
		p.hear(3, 57348, 57355) // another maker's random waits may swap the two
		p.pass(time.Minute / 2)
		p.hear(1, 57355)
		if news := fmt.Sprint(p.news()); news != "[S1:code:57352 S1:opening_missed:57351 S2:code:57355]" {
			t.Errorf("%s: told %s", name, news)
		}
		if s := p.site(1); s.Condition != Sabotaged || s.Alert.Count != 1 || s.Stands(57351) || p.site(2).Alert.Count != 1 || p.site(3).Alert != nil {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func TestASiteKeepsItsHistoryThroughEveryChangeOfTheSheet(t *testing.T) {
	p := newPost(t, 4)
	for i := 1; i <= 4; i++ {
		p.hear(i, 57352)
	}
	p.hear(22, 57351) // the second's new radio, before the sheet knows of it
	p.hear(55, 57353)
	keys := []Key{p.site(1).Key, p.site(2).Key, p.site(3).Key, p.site(4).Key, p.byISSI[55][0]}
	p.rows = []*plan.Site{row("Neu", "G1", 1), row("S2", "G2", 22), row("S3", "G3", 4), row("S4", "G4", 3), row("S5", "G5", 55)}
	p.TakeSheet(p.at, p.rows[1:])
	p.restart(0)
	for i, want := range []string{"[57352]", "[57351 57352]", "[57352]", "[57352]", "[57353]"} {
		if s := p.site(i + 1); s.Key != keys[i] || fmt.Sprintf("%d", standing(s)) != want {
			t.Errorf("%+v, want the key %d and %s", s, keys[i], want)
		}
	}
	if len(p.stored.Merged) != 1 || p.stored.Merged[0].To != keys[1] || len(p.View().Strangers) != 0 {
		t.Errorf("%+v", p.stored.Merged)
	}
	p.TakeSheet(p.at, p.rows[2:])
	if s := p.View().Strangers; len(s) != 1 || s[0].Alert == nil {
		t.Errorf("deleting a row has acknowledged its sabotage: %+v", s)
	}
}

func TestWorstFirst(t *testing.T) {
	p := newPost(t, 5)
	p.rows = append([]*plan.Site{row("Pager", "", 0), row("Neu", "", 9)}, p.rows...)
	p.TakeSheet(p.at, p.rows)
	p.hear(2, 57353)
	p.hear(3, 57351)
	_ = p.Acknowledge(p.at, p.site(5).Key, p.site(5).Alert.Latest, "Huber", "")
	p.hear(4, 57351, 57355)
	var names []string
	for _, s := range WorstFirst(p.View().Sites) {
		names = append(names, s.Name)
	}
	if got := fmt.Sprint(names); got != "[S4 S3 S2 Neu S1 S5 Pager]" {
		t.Error(got)
	}
}

func TestAnotherIntervalMakesNoSilentSiteGreen(t *testing.T) {
	p := newPost(t, 4)
	for _, r := range p.rows { // or their silence would pass for the monitor's deafness
		r.Municipality = "Altdorf"
	}
	p.TakeSheet(p.at, p.rows)
	for range 3 {
		p.pass(20 * time.Hour)
		p.hear(4, 57348)
	}
	p.shows("overdue overdue overdue ok")
	p.news()
	for i, interval := range []time.Duration{12 * time.Hour, 7 * day, 0, 12 * time.Hour} {
		p.rows[i].Config.SelfTest = interval
	}
	p.TakeSheet(p.at, p.rows)
	p.shows("overdue unknown unknown ok")
	p.pass(time.Hour)
	p.tells()
}

func TestASiteWithNoSelfTestIsGreenForADay(t *testing.T) {
	p := newPost(t, 1)
	p.rows[0].Config.SelfTest = 0
	p.TakeSheet(p.at, p.rows)
	p.pass(day)
	p.shows("ok")
	p.pass(time.Minute)
	p.shows("unknown")
	p.restart(0)
	p.shows("unknown")
	p.hear(1, 57348)
	p.shows("ok")
	p.tells()
}

func TestASiteDoesNotEnterTheSheetGreenOnAnOldWord(t *testing.T) {
	for want, meanwhile := range map[string]func(*post){
		"ok ok":           func(p *post) { p.pass(time.Hour) },
		"unknown unknown": func(p *post) { p.deafFor(time.Hour) },
		"ok unknown": func(p *post) {
			for range 2 {
				p.pass(20 * time.Hour)
				p.hear(1, 57348)
			}
		},
	} {
		p := newPost(t, 1)
		p.hear(9, 57348)
		meanwhile(p)
		p.TakeSheet(p.at, append(p.rows, row("Neu", "G9", 9)))
		p.shows(want)
	}

	p := newPost(t, 2)
	p.hear(2, 57351, 57355)
	p.pass(20 * time.Hour)
	p.hear(1, 57348)
	p.pass(20 * time.Hour)
	p.TakeSheet(p.at, p.rows[:1]) // overdue, and listed apart for its sabotage
	p.TakeSheet(p.at, p.rows)
	if err := p.Acknowledge(p.at, p.site(2).Key, p.site(2).Alert.Latest, "Huber", ""); err != nil {
		t.Fatal(err)
	}
	p.shows("ok unknown")
}
