//go:build linux

package district

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/notify/notifytest"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/tetra"
)

var kills = flag.Int("kills", 3, "how often TestKills kills the monitor")

const killedSites = 40

type event struct {
	ID, ISSI, Code int
	Kind, By       string
}

// history returns the newest events, or with all set, every one.
func (p post) history(all bool) (events []event, err error) {
	for before := ""; ; before = fmt.Sprint("&before=", events[len(events)-1].ID) {
		var page []event
		err = p.JSON("/api/events?limit=500"+before, &page)
		if events = append(events, page...); err != nil || len(page) == 0 || !all {
			return events, err
		}
	}
}

// witness is all that anyone has been shown.
type witness struct {
	events       map[int]event
	alerts       map[int]int // the ISSI of each event that a site has shown as its alert
	acknowledged map[int]int // the last such event of each ISSI whose acknowledgement was confirmed
	sites        []harness.Shown
}

// watch looks and acknowledges until the monitor is dead.
func (w *witness) watch(p post) {
	for {
		sites, err := p.Sites()
		if err != nil {
			return
		}
		w.sites = sites
		for i, s := range sites {
			if s.Alert != nil {
				w.alerts[s.Alert.Event] = s.ISSI
			}
			if s.Alert != nil && s.Alert.Count%3 == 0 && i%8 == 0 {
				if status, _ := p.acknowledge(s); status == http.StatusOK {
					w.acknowledged[s.ISSI] = s.Alert.Event
				}
			}
		}
		events, _ := p.history(false) // the next look finds it dead
		for _, e := range events {
			w.events[e.ID] = e
		}
		time.Sleep(10 * time.Millisecond)
	}
}

// compare holds what was shown against the history, and the sites against what that history leads to by TH 2.10.
func (w *witness) compare(p post) (stored int) {
	events, err := p.history(true)
	p.check(err)
	sites := p.sites()
	byID, standing, alert, acknowledged := map[int]event{}, map[int]uint{}, map[int]int{}, map[int]int{}
	wasShown := map[int]bool{}
	for i := len(events) - 1; i >= 0; i-- {
		e := events[i]
		switch byID[e.ID] = e; {
		case e.Kind == "acknowledged":
			acknowledged[e.ISSI], alert[e.ISSI] = alert[e.ISSI], 0
		case e.Code == 57348:
			standing[e.ISSI] = 0
		case e.Code >= 57355:
			standing[e.ISSI] &^= 1 << (e.Code - 4 - 57344)
		case e.Code >= 57349:
			standing[e.ISSI] |= 1 << (e.Code - 57344)
		}
		if e.Code == 57351 {
			alert[e.ISSI] = e.ID
		}
		if n := e.ISSI - firstISSI; n >= 0 && w.sites != nil && standing[e.ISSI] == bits(w.sites[n].Standing) {
			wasShown[e.ISSI] = true
		}
	}
	for id, e := range w.events {
		if byID[id] != e {
			p.Fatalf("%+v was shown, and is now %+v", e, byID[id])
		}
	}
	for id, issi := range w.alerts {
		if e := byID[id]; e.Code != 57351 || e.ISSI != issi {
			p.Fatalf("the sabotage %d of %d was shown, and is now %+v", id, issi, e)
		}
	}
	for _, s := range sites {
		if bits(s.Standing) != standing[s.ISSI] || (s.Alert != nil) != (alert[s.ISSI] != 0) || acknowledged[s.ISSI] < w.acknowledged[s.ISSI] || w.sites != nil && !wasShown[s.ISSI] {
			p.Fatalf("%+v does not agree with its history, or with what was shown", s)
		}
	}
	return len(events)
}

func bits(codes []int) (set uint) {
	for _, code := range codes {
		set |= 1 << (code - 57344)
	}
	return set
}

func TestKills(t *testing.T) {
	hook := notifytest.StartWebhook(t)
	p := newPost(t, killedSites, fmt.Sprintf("[[webhook]]\nurl = %q\ntopics = \"sabotage\"\n", hook.URL))
	random := rand.New(rand.NewPCG(1, 2))
	w := &witness{events: map[int]event{}, alerts: map[int]int{}, acknowledged: map[int]int{}}
	quiet := func() { // or the last process's codes would still be arriving during the comparison
		p.Port.Unplug()
		p.Radio.Change(func(sim *simradio.Radio, now time.Duration) { sim.Read(now + time.Hour) })
		p.check(p.Port.Plug())
	}
	for kill := range *kills {
		if kill%5 == 1 { // once more, in the middle of its start
			early := harness.Launch(t, p.RunCommand())
			time.Sleep(time.Duration(random.IntN(60)) * time.Millisecond)
			early.Kill()
		}
		p.check(p.Start())
		w.compare(p)
		var watchers sync.WaitGroup
		watchers.Go(func() { w.watch(p) })
		if kill%5 == 2 {
			watchers.Go(func() {
				if said, err := p.Command("backup", "--data", "data", "backup.db").CombinedOutput(); err != nil {
					t.Errorf("%v: %s", err, said)
				}
			})
		}
		for until := time.Now().Add(time.Duration(150+random.IntN(1200)) * time.Millisecond); time.Now().Before(until); time.Sleep(4 * time.Millisecond) {
			p.Send(tetra.ISSI(firstISSI+random.IntN(killedSites)), feedback.Code(57344+random.IntN(15)))
		}
		p.Process.Kill()
		watchers.Wait()
		quiet()
	}
	p.check(p.Start())
	stored := w.compare(p)
	if body, _ := p.get("/healthz"); len(w.alerts) == 0 || strings.Contains(body, "storage") {
		t.Errorf("%d alerts were shown; %s", len(w.alerts), body)
	}
	untold := maps.Clone(w.alerts)
	for len(untold) > 0 {
		for _, e := range hook.Next().Events {
			delete(untold, e.ID)
		}
	}
	t.Logf("after %d kills, %d events are stored; all %d that were shown are among them, and all %d alerts have reached the webhook", *kills, stored, len(w.events), len(w.alerts))

	p.Process.Kill()
	if *kills > 2 {
		p.run("restore", "--data", "data", "backup.db")
		p.check(p.Start())
		if restored := new(witness).compare(p); restored < killedSites*2 {
			t.Errorf("the backup has %d events", restored)
		}
	}
}
