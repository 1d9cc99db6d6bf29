package board

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/web"
)

type siteScreen struct {
	siteRow
	Stranger  bool
	Facts     []fact
	Addresses []fact
	Signature signature
	History   history
}

// site is the one that the path names, or nil.
func (r *request) site() *state.Site {
	key, _ := strconv.ParseInt(r.PathValue("site"), 10, 64) // no site has 0
	return r.snapshot.Site(state.Key(key))
}

func (b *Board) showSite(r *request) {
	site := r.site()
	if site == nil {
		b.fail(r, errNoSite)
		return
	}
	s := siteScreen{siteRow: r.siteRows([]*state.Site{site})[0], Stranger: site.Plan == nil, Facts: r.siteFacts(site)}
	var waiting []*state.Site
	if site.Alert != nil {
		waiting = append(waiting, site)
	}
	s.Signature = b.signature(r, waiting)
	if site.Plan != nil {
		s.Addresses = r.addresses(site.Plan)
	}
	b.showWithHistory(r, site.Key, screen{Name: "site", Title: r.fullName(site), Site: site.Key}, func(h history) any {
		s.History = h
		return s
	})
}

// addresses has a line for each program.
func (r *request) addresses(site *plan.Site) (lines []fact) {
	for _, a := range site.Answers() {
		program, address := web.ProgramName(r.language, a.Program), a.Address.String()
		if a.Loop != "" {
			address = strings.ReplaceAll(a.Loop, " ", "\u00a0")
		}
		if i := slices.IndexFunc(lines, func(f fact) bool { return f.Label == program }); i >= 0 {
			lines[i].Value += ", " + address
		} else {
			lines = append(lines, fact{program, address})
		}
	}
	return lines
}

func (r *request) siteFacts(s *state.Site) (facts []fact) {
	add := func(label, value string) { facts = append(facts, fact{r.text(label), value}) }
	if s.LastHeard.IsZero() {
		add("column.last_heard", r.ago(s.LastHeard))
	} else {
		add("column.last_heard", r.exactly(s.LastHeard)+": "+words.Code(r.language, s.LastCode))
	}
	if alarm := s.LastAlarm; alarm != nil {
		add("column.last_alarm", r.exactly(alarm.At)+": "+words.Code(r.language, alarm.Code))
	}
	if a := s.Acknowledged; a != nil {
		text := r.exactly(a.At) + ": " + a.By
		if a.Note != "" {
			text += " – " + a.Note
		}
		add("site.acknowledged", plain.Text(text))
	}
	if s.Interval > 0 {
		add("site.self_test", r.text("site.every", "span", web.Span(r.language, s.Interval)))
	}
	if s.ISSI != 0 {
		add("column.issi", fmt.Sprint(s.ISSI))
	}
	if at := position(s); at != nil {
		add("site.position", fmt.Sprintf("%.5f, %.5f", at.Latitude, at.Longitude))
	}
	return facts
}
