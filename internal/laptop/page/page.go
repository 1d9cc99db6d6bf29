// Package page is the technician's page: it shows a cabinet in the browser, and leads through its commissioning.
//
// Each screen is rendered whole by the server. A small script fetches it again and again, and copies over the parts marked data-live.
package page

import (
	"context"
	"embed"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

//go:embed templates static
var files embed.FS

// Options is what the page needs from outside.
type Options struct {
	Ports    link.Ports
	Port     string // the only one to try, or empty for all
	Baud     int
	Password string // the cabinet's, if it is known beforehand
	// Export writes records as "csv" or "json", as the command line does.
	Export func(w io.Writer, format string, records []record.Record) error
	World  World          // nil beside a real cabinet
	Plan   *plan.District // a sheet that is open from the start, if any
	Visits string         // the folder that keeps which sites are done; empty keeps that in memory
}

// Page serves one technician at one cable.
type Page struct {
	options  Options
	link     *link.Link
	routes   *http.ServeMux
	updating updating

	mu      sync.Mutex // covers the fields below, and is never held while the cable is used
	visit   visit
	notice  *notice // for the next screen
	fetched fetchedJournal
	plan    *openPlan
}

// New returns a page that finds no cabinet until it is Run.
func New(options Options) *Page {
	p := &Page{options: options, routes: http.NewServeMux()}
	p.link = link.New(options.Ports, p.observe)
	p.link.Choose(options.Port, options.Baud)
	p.routes.Handle("GET /static/", web.Static(files))
	p.handle("POST /login", p.logIn)
	p.handle("POST /port", p.choosePort)
	p.handle("POST /logout", p.logOut)
	p.handle("POST /stop", p.stop)
	p.handle("GET /plan", p.showPlan)
	p.handleUpTo("POST /plan", plan.MaxBytes, p.takePlan)
	if options.Plan != nil {
		p.usePlan(options.Plan)
	}
	p.routeUpdate()
	if options.World != nil {
		p.handle("POST /world", p.play)
	}
	for pattern, handler := range map[string]func(*request){
		"GET /{$}":                p.overview,
		"POST /plan/site":         p.pickSite,
		"GET /setup/addresses":    p.showAddresses,
		"POST /setup/addresses":   p.takeAddresses,
		"GET /setup/wiring":       p.showWiring,
		"POST /setup/wiring":      p.takeWiring,
		"GET /setup/send":         p.reviewForm,
		"POST /setup/send":        p.sendForm,
		"POST /setup/discard":     p.discardForm,
		"GET /setup/inputs":       p.showTest("inputs"),
		"GET /setup/reception":    p.showTest("reception"),
		"GET /setup/alarm":        p.showTest("alarm"),
		"GET /setup/tone":         p.showTest("tone"),
		"POST /setup/tone":        p.takeHeard,
		"GET /setup/record":       p.showRecordStep,
		"POST /record":            p.writeRecord,
		"GET /journal":            p.showJournal,
		"GET /journal/export":     p.exportJournal,
		"GET /tools":              p.showTools,
		"POST /do/{order}":        p.order,
		"POST /password":          p.changePassword,
		"GET /config":             p.showEditor,
		"POST /config":            p.takeFile,
		"GET /config/sirene.toml": p.downloadFile,
		"GET /config/send":        p.reviewFile,
		"POST /config/send":       p.sendFile,
	} {
		p.handle(pattern, p.afterLogin(handler))
	}
	return p
}

// Run keeps the connection to the cabinet until the context ends.
func (p *Page) Run(ctx context.Context) { p.link.Run(ctx, p.options.Password) }

func (p *Page) ServeHTTP(w http.ResponseWriter, r *http.Request) { p.routes.ServeHTTP(w, r) }

// request is one from the browser, with the cabinet's state at its start.
type request struct {
	*http.Request
	w        http.ResponseWriter
	language translations.Language
	state    link.State
	live     bool // the script asks, and the screen stays where it is
}

func (p *Page) handle(pattern string, handler func(*request)) {
	const usualBody = 4 << 20
	p.handleUpTo(pattern, usualBody, handler)
}

func (p *Page) handleUpTo(pattern string, bytes int64, handler func(*request)) {
	p.routes.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		web.LimitBody(w, r, bytes)
		req := &request{r, w, web.Language(r), p.link.State(), web.IsLive(r)}
		err := r.ParseForm()
		if strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/") {
			err = r.ParseMultipartForm(bytes) // all in memory, so that no keys file touches the disk
		}
		if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
			p.finish(req, "/", req.bad("too_large", "limit", bytes/1_000_000))
			return
		} else if err != nil {
			p.finish(req, "/", req.bad("request_unreadable"))
			return
		}
		handler(req)
	})
}

// afterLogin shows the connecting screen in place of any other, so that the visit goes on at the same address afterwards.
func (p *Page) afterLogin(handler func(*request)) func(*request) {
	return func(r *request) {
		switch {
		case r.state.Status != nil:
			handler(r)
		case r.Method == http.MethodPost:
			p.finish(r, "/", r.failure(link.ErrNotConnected))
		default:
			p.showConnect(r)
		}
	}
}

// text is a message of the page's own.
func (r *request) text(id string, values ...any) string {
	return r.language.Text("page."+id, values...)
}

// back is the screen that a form came from. It never leads to another site.
func (r *request) back() string { return web.LocalPath(r.PostFormValue("back")) }

// finish ends a form's request with a screen to go on at, and a notice for it.
func (p *Page) finish(r *request, next string, n *notice) {
	if r.live {
		execute(r, "notice", n)
		return
	}
	p.mu.Lock()
	p.notice = n
	p.mu.Unlock()
	http.Redirect(r.w, r.Request, next, http.StatusSeeOther)
}
