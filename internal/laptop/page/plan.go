package page

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/laptop/siteform"
	"github.com/sirene/sirene/internal/laptop/tour"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/summary"
)

const (
	mostSitesShown    = 400
	mostFindingsShown = 30
)

// openPlan is a district's sheet, for as long as the page runs. Its keys stay in memory.
type openPlan struct {
	*tour.Tour
	findings plan.Findings
}

func (p *Page) usePlan(d *plan.District) {
	open := &openPlan{tour.New(d, p.options.Visits), d.Check()}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.plan, p.visit.site = open, nil; p.link.State().Phase == link.Connected {
		p.recognise(nil)
	}
}

func (p *Page) currentPlan() *openPlan {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.plan
}

// recognise finds the cabinet in the plan. It is called with mu held, and with the site that this same cabinet was until now.
func (p *Page) recognise(was *plan.Site) {
	if p.plan == nil {
		return
	}
	if p.visit.site = p.plan.SiteOf(p.visit.text); p.visit.site != nil {
		p.plan.See(p.visit.site, p.visit.text, time.Now())
	}
	if was != nil && was != p.visit.site {
		p.plan.Forget(was)
	}
}

type planScreen struct {
	Title        string
	Counts       string
	Findings     plan.Findings
	MoreFindings int
	Worst        tone
	States       map[string]int
	Stops        []tour.Stop
	MoreStops    int
	Search       string
	Here         *tour.Stop // the connected cabinet's
	Blank        bool
	NotStored    string
}

// ToneOf is the sign of a site's state.
func (planScreen) ToneOf(s tour.State) string {
	return map[tour.State]string{tour.Open: "todo", tour.Done: string(good), tour.Differs: string(warning), tour.Broken: string(bad)}[s]
}

func (p *Page) showPlan(r *request) {
	open, v := p.currentPlan(), p.currentVisit()
	if open == nil {
		p.render(r, "plan", planScreen{})
		return
	}
	shown := min(len(open.findings), mostFindingsShown)
	s := planScreen{
		Title: open.District.Title(), Counts: open.District.Counts(open.findings, r.language), Worst: good,
		Findings: open.findings[:shown], MoreFindings: len(open.findings) - shown,
		States: map[string]int{}, Search: strings.TrimSpace(r.FormValue("search")), Blank: siteform.Read(v.text).IsBlank(),
	}
	if shown > 0 {
		s.Worst = map[plan.Level]tone{plan.Note: good, plan.Warning: warning, plan.Error: bad}[open.findings[0].Level]
	}
	stops, err := open.Stops()
	if err != nil {
		s.NotStored = err.Error()
	}
	wanted := strings.ToLower(s.Search)
	for i, stop := range stops {
		if s.States[string(stop.State)]++; stop.Site == v.site && r.state.Phase == link.Connected {
			s.Here = &stops[i]
		}
		if wanted == "" || strings.Contains(strings.ToLower(fmt.Sprintln(stop.Site.Name, stop.Site.Municipality, stop.Site.ISSI)), wanted) {
			s.Stops = append(s.Stops, stop)
		}
	}
	order := []tour.State{tour.Differs, tour.Open, tour.Broken, tour.Done}
	slices.SortStableFunc(s.Stops, func(a, b tour.Stop) int { return slices.Index(order, a.State) - slices.Index(order, b.State) })
	s.MoreStops = max(len(s.Stops)-mostSitesShown, 0)
	s.Stops = s.Stops[:len(s.Stops)-s.MoreStops]
	p.render(r, "plan", s)
}

// chosen returns an uploaded file, whose Data is nil if none was chosen.
func (r *request) chosen(field string) (f config.File) {
	if file, header, err := r.FormFile(field); err == nil {
		f.Path = header.Filename
		f.Data, _ = io.ReadAll(file) // it is in memory
		_ = file.Close()
	}
	return f
}

func (p *Page) takePlan(r *request) {
	sheet, base, keys := r.chosen("sheet"), r.chosen("base"), r.chosen("keys")
	if sheet.Data == nil || base.Data == nil {
		p.finish(r, "/plan", r.bad("plan_files"))
		return
	}
	var readKeys func(string) (config.File, error)
	if keys.Data != nil {
		readKeys = func(string) (config.File, error) { return keys, nil }
	}
	d, err := plan.Parse(sheet, base, readKeys)
	if finding, failed := errors.AsType[plan.Finding](err); failed {
		n := r.bad("plan_unusable")
		n.Details = []string{finding.Where(r.language) + ": " + finding.Message(r.language)}
		p.finish(r, "/plan", n)
		return
	}
	p.usePlan(d)
	p.finish(r, "/plan", nil)
}

// pickSite fills the form from the plan. Nothing is sent before the technician has seen the differences.
func (p *Page) pickSite(r *request) {
	open, v := p.currentPlan(), p.currentVisit()
	i := -1
	if open != nil && r.PostFormValue("for") == v.checksum {
		i = slices.IndexFunc(open.District.Sites, func(s *plan.Site) bool { return s.ID == r.PostFormValue("site") && s.Config != nil })
	}
	if i < 0 {
		p.finish(r, "/plan", r.bad("outdated"))
		return
	}
	site, blank := open.District.Sites[i], siteform.Read(v.text).IsBlank()
	text, keys := site.FitTo(v.text, !blank && r.PostFormValue("wiring") == "")
	if _, problems := summary.OfText(text); problems.Err() != nil {
		n := r.bad("plan_wiring")
		n.Details = r.problems(strings.Split(problems.Err().Error(), "\n"))
		p.finish(r, "/plan", n)
		return
	}
	if changes, readable := plan.Compare(v.text, text); readable && changes == nil {
		text = v.text // with its comments
	}
	form := siteform.Read(text)
	if free := radioPorts(r.state); blank && len(free) > 0 && !slices.ContainsFunc(free, func(port service.Port) bool { return form["radio"] == port.Path || form["radio"] == port.Device }) {
		form["radio"] = free[0].Path
	}
	p.changeVisit(func(now *visit) {
		if now.checksum == v.checksum {
			now.planned, now.form = &offer{text, keys}, form
		}
	})
	p.finish(r, "/setup/addresses", r.good("picked", "site", plain.Text(site.Label())))
}
