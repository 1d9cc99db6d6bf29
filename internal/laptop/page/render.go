package page

import (
	"bytes"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/translations"
)

// view is what every template is given.
type view struct {
	link.State
	Language translations.Language
	Screen   string
	Here     string // the screen's address, for forms to come back to
	Headline headline
	Trial    int // seconds left to keep a configuration
	Notice   *notice
	Guide    *guide
	Panel    *panel
	Data     any // the screen's own
	Body     template.HTML
}

// InLanguage is this screen's address in another language.
func (v view) InLanguage(code string) string {
	if strings.Contains(v.Here, "?") {
		return v.Here + "&lang=" + code
	}
	return v.Here + "?lang=" + code
}

// Site names the cabinet. A blank unit's own name is English, and tells nothing.
func (v view) Site() string {
	if v.Status.Name == "" || v.Status.Name == "Blank unit" {
		return v.Language.Text("page.frame.unnamed")
	}
	return plain.Text(v.Status.Name)
}

// Section is the part of the menu that the screen belongs to.
func (v view) Section() string {
	section, _, _ := strings.Cut(strings.TrimPrefix(v.Here, "/"), "/")
	section, _, _ = strings.Cut(section, "?")
	return section
}

func (p *Page) render(r *request, screen string, data any) {
	query := r.URL.Query()
	query.Del("token")
	query.Del("lang")
	v := view{State: r.state, Language: r.language, Screen: screen, Data: data, Here: (&url.URL{Path: r.URL.Path, RawQuery: query.Encode()}).String()}
	if screen == "confirm" {
		v.Here = r.back()
	}
	if p.options.World != nil {
		v.Panel = newPanel(p.options.World.Scene(), r.state.Recent)
	}
	if r.state.Status != nil {
		visit := p.currentVisit()
		v.Headline, v.Trial = headlineOf(r.language, r.state), int(max(time.Until(visit.trialEnds), 0).Seconds())
		if step, inGuide := strings.CutPrefix(r.URL.Path, "/setup/"); inGuide {
			v.Guide = visit.guide(step, r.state)
		}
	}
	if !r.live {
		p.mu.Lock()
		v.Notice, p.notice = p.notice, nil
		p.mu.Unlock()
	}
	var body bytes.Buffer
	if err := templates()[r.language].ExecuteTemplate(&body, screen, v); err != nil {
		http.Error(r.w, err.Error(), http.StatusInternalServerError)
		return
	}
	v.Body = template.HTML(body.String())
	execute(r, "layout", v)
}

func execute(r *request, name string, data any) {
	var page bytes.Buffer
	if err := templates()[r.language].ExecuteTemplate(&page, name, data); err != nil {
		http.Error(r.w, err.Error(), http.StatusInternalServerError)
		return
	}
	r.w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = page.WriteTo(r.w) // a browser that has left needs no answer
}

var templates = sync.OnceValue(func() map[translations.Language]*template.Template {
	sets := map[translations.Language]*template.Template{}
	for _, l := range []translations.Language{translations.German, translations.English} {
		sets[l] = template.Must(template.New("").Funcs(functions(l)).ParseFS(files, "templates/*.html"))
	}
	return sets
})

func functions(l translations.Language) template.FuncMap {
	return template.FuncMap{
		"t":       func(id string, values ...any) string { return l.Text("page."+id, values...) },
		"plain":   plain.Text,
		"program": func(name string) string { return programName(l, name) },
		"pin":     func(pin summary.Pin) string { return pinName(l, pin) },
		"when":    func(t time.Time) string { return when(l, t) },
		"span":    func(seconds int) string { return span(l, time.Duration(seconds)*time.Second) },
		"event":   l.Event,
		"details": l.Details,
		"code":    l.Code,
		"cause":   func(english string) string { return l.Cause(record.Record{Cause: english}) },
		"tone":    toneOf,
		"list":    func(items ...string) []string { return items },
		"args": func(pairs ...any) map[string]any {
			values := map[string]any{}
			for i := 0; i+1 < len(pairs); i += 2 {
				values[fmt.Sprint(pairs[i])] = pairs[i+1]
			}
			return values
		},
	}
}
