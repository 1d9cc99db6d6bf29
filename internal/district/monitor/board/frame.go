package board

import (
	"cmp"
	"html/template"
	"net/http"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

const (
	alertsInFrame      = 3 // more would push the board off the screen
	loginWarning       = 30 * time.Minute
	certificateWarning = 14 * 24 * time.Hour
)

// screen is what a handler wants shown.
type screen struct {
	Name    string // of its template
	Title   string
	Here    string // its address, if that is not the request's
	Data    any
	Failure error
	Wall    bool
	Site    state.Key // the one that it is about
}

// view is what every template is given.
type view struct {
	screen
	Language translations.Language
	Caller   web.Caller
	Version  uint64
	District string
	Clock    string
	Own      line // how the monitor itself stands
	Doubt    bool // then nothing is green
	Deaf     bool
	Warnings []line
	Alerts   []alert
	Waiting  int // all alerts, also those that do not fit
	Notice   *line
	Panel    *panel
	Body     template.HTML
}

// line is a statement with a sign, and perhaps what to do about it.
type line struct {
	Tone         web.Tone
	Text, Advice string
	Link, Action string
}

// InLanguage is this screen's address in another language.
func (v view) InLanguage(code string) string { return web.InLanguage(v.Here, code) }

// MoreAlerts is how many do not fit into the frame.
func (v view) MoreAlerts() int { return v.Waiting - len(v.Alerts) }

var templates = web.NewTemplates(files, "board.", func(l translations.Language) template.FuncMap {
	return template.FuncMap{"number": func(n any) string { return number(l, n) }}
})

func (b *Board) render(r *request, s screen) {
	s.Here, s.Title = cmp.Or(s.Here, r.with()), cmp.Or(s.Title, r.text(s.Name+".title"))
	health, waiting, sheet := r.snapshot.Health, r.waitingAlerts(), r.snapshot.District.Title()
	v := view{
		screen: s, Language: r.language, Caller: r.caller, Version: r.snapshot.Version, District: plain.Text(strings.TrimSuffix(sheet, filepath.Ext(sheet))),
		Clock: r.now.Format(time.TimeOnly), Own: r.ownState(), Doubt: !health.OK(), Deaf: health.Deaf, Warnings: b.warnings(r, s.Here),
		Alerts: r.alerts(waiting[:min(len(waiting), alertsInFrame)]), Waiting: len(waiting),
	}
	status := http.StatusOK
	switch done := "board.done." + r.query("done"); {
	case s.Failure != nil && !r.live:
		v.Notice, status = r.notice(s.Failure), refusalOf(s.Failure).status
	case s.Failure != nil && refusalOf(s.Failure).status >= http.StatusInternalServerError: // a part of an open page has stopped
		v.Warnings = append(v.Warnings, *r.notice(s.Failure))
	case r.language.Has(done):
		v.Notice = &line{Tone: web.Neutral, Text: r.language.Text(done)}
	}
	if b.world != nil && !s.Wall {
		v.Panel = b.panel(r, s.Site)
	}
	var err error
	if v.Body, err = templates.Part(r.language, s.Name, v); err != nil {
		http.Error(r.w, err.Error(), http.StatusInternalServerError)
		return
	}
	templates.Write(r.w, status, r.language, "layout", v)
}

func (r *request) notice(failure error) *line {
	return &line{Tone: web.Bad, Text: plain.Text(refusalOf(failure).in(r.language))}
}

// fail shows why there is nothing to show, within the frame, so that an alert still reaches whoever has landed here.
func (b *Board) fail(r *request, err error) {
	b.render(r, screen{Name: "nothing", Here: r.with("format", ""), Failure: err})
}

// with is the screen's address with some parameters changed, given as name, value. An empty value removes one.
func (r *request) with(changes ...string) string {
	address, _ := url.Parse(web.Here(r.Request)) // it has just been written
	query := address.Query()
	query.Del("done")
	for pair := range slices.Chunk(changes, 2) {
		if query.Set(pair[0], pair[1]); pair[1] == "" {
			query.Del(pair[0])
		}
	}
	address.RawQuery = query.Encode()
	return address.String()
}

func (r *request) ownState() line {
	switch health := r.snapshot.Health; {
	case health.Deaf:
		return line{Tone: web.Bad, Text: r.text("frame.deaf")}
	case !health.OK():
		return line{Tone: web.Warning, Text: r.text("frame.troubled")}
	}
	return line{Tone: web.Good, Text: r.text("frame.listening")}
}

func (r *request) problem(p state.Problem) line {
	tone := web.Bad
	if slices.Contains([]state.ProblemKind{state.RadioStarting, state.DiskLow, state.SheetFaulty}, p.Kind) {
		tone = web.Warning
	}
	return line{Tone: tone, Text: words.Problem(r.language, p.Kind) + " (" + r.text("finding.since", "time", r.when(p.Since)) + ")", Advice: words.Mend(r.language, p.Kind)}
}

// warnings are about the monitor and this page, and stand above every screen.
func (b *Board) warnings(r *request, here string) (all []line) {
	if problems := r.snapshot.Health.Problems; len(problems) > 0 {
		gravest := r.problem(problems[0])
		gravest.Link, gravest.Action = "/monitor", r.text("frame.problems", "Count", len(problems))
		all = append(all, gravest)
	}
	if end := r.caller.Expires; !end.IsZero() && time.Until(end) < loginWarning {
		all = append(all, line{
			Tone: web.Warning, Text: r.text("frame.login_ends", "time", r.when(end)),
			Link: "/login?next=" + url.QueryEscape(here), Action: r.text("frame.log_in_again"),
		})
	}
	if end := b.server.CertificateExpires(); !end.IsZero() && time.Until(end) < certificateWarning {
		all = append(all, line{Tone: web.Warning, Text: r.text("frame.certificate_ends", "time", r.when(end)), Advice: r.text("frame.certificate_advice")})
	}
	return all
}
