// Package board is the monitor as a browser or a program sees it: the pages, their exports, the JSON API and the metrics.
//
// Each screen is rendered whole from one snapshot, and shows a bounded part of the district. Its script asks for it
// again at once; the answer waits for a change, or for a second.
package board

import (
	"context"
	"embed"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirene/sirene/internal/district/monitor"
	"github.com/sirene/sirene/internal/district/monitor/accounts"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

const (
	shortestHold = 200 * time.Millisecond // so that a storm of codes does not become one of requests
	longestHold  = time.Second
	frozenAfter  = 15 * time.Second // well after the monitor would itself report a disk that hangs
)

//go:embed templates static
var files embed.FS

// Board serves one monitor.
type Board struct {
	monitor *monitor.Monitor
	server  *web.Server
	gate    *accounts.Gate
	world   World // nil beside a real radio
	routes  *http.ServeMux

	frozen    atomic.Bool
	drills    drillCache
	exporting chan struct{} // one at a time, since an export is made in memory
	testing   sync.Mutex    // held during a test of the notifications
}

// New decides whom the server admits, so its URL is final afterwards. The world is nil outside the sandbox.
func New(ctx context.Context, server *web.Server, m *monitor.Monitor, world World) *Board {
	b := &Board{monitor: m, server: server, world: world, gate: accounts.NewGate(ctx, m.Vault()), routes: http.NewServeMux(), exporting: make(chan struct{}, 1)}
	admission := web.Admission{Accounts: b.gate}
	if server.NeedsAccounts() {
		admission.Strangers = b.entrance()
		b.routeLogin(b.routes)
		b.routes.Handle("POST /logout", b.handler(b.logOut))
	} else {
		admission.Token, _ = accounts.Register{Vault: m.Vault()}.Token(ctx, false) // unstored, it serves for this run; the monitor reports its disk
	}
	server.Admit(admission)

	b.routes.Handle("GET /static/", web.Static(files))
	b.routes.Handle("GET /metrics", b.metrics())
	for pattern, handle := range map[string]func(*request){
		"GET /{$}":                           b.showOverview,
		"GET /sites/{site}":                  b.showSite,
		"GET /alerts":                        b.showAlerts,
		"POST /acknowledge":                  b.acknowledge,
		"GET /history":                       b.showHistory,
		"GET /warning-day":                   b.showWarningDay,
		"GET /monitor":                       b.showMonitor,
		"POST /monitor":                      b.testNotifications,
		"GET /healthz":                       b.apiHealth,
		"GET /api/health":                    b.apiHealth,
		"GET /api/sites":                     b.apiSites,
		"GET /api/sites/{site}":              b.apiSite,
		"GET /api/unknown":                   b.apiUnknown,
		"GET /api/events":                    b.apiEvents,
		"GET /api/warning-day":               b.apiWarningDay,
		"POST /api/sites/{site}/acknowledge": b.apiAcknowledge,
		"POST /api/notifications/test":       b.apiTestNotifications,
	} {
		b.routes.Handle(pattern, b.handler(handle))
	}
	if world != nil {
		b.routes.Handle("POST /world", b.handler(b.play))
	}
	return b
}

// AdmitsNobody reports whether the server needs accounts, and no person has one yet.
func (b *Board) AdmitsNobody() bool { return b.server.NeedsAccounts() && !b.gate.HasPeople() }

// Serve answers until the context ends.
func (b *Board) Serve(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer cancel()
	helpers.Go(func() { b.gate.Run(ctx) })
	helpers.Go(func() { b.watchMonitor(ctx) })
	return b.server.Serve(ctx, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if b.frozen.Load() {
			b.newRequest(w, r).answer(nil, errFrozen)
			return
		}
		b.routes.ServeHTTP(w, r)
	}))
}

// watchMonitor notices a monitor that hangs or has ended, whose last snapshot would stay green for ever.
func (b *Board) watchMonitor(ctx context.Context) {
	for tick := time.Tick(2 * time.Second); ctx.Err() == nil; {
		asking, cancel := context.WithTimeout(ctx, frozenAfter)
		b.frozen.Store(b.monitor.Sync(asking) != nil)
		cancel()
		select {
		case <-tick:
		case <-ctx.Done():
		}
	}
}

// request is one from a browser or a program, with the district as it stood at its start.
type request struct {
	*http.Request
	w        http.ResponseWriter
	language translations.Language
	caller   web.Caller
	snapshot *monitor.Snapshot
	now      time.Time
	live     bool // the script asks, and copies only the parts marked data-live
}

func (b *Board) handler(handle func(*request)) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if seen := r.Header.Get("X-Seen"); seen != "" {
			b.hold(r.Context(), seen)
		}
		handle(b.newRequest(w, r))
	})
}

func (b *Board) newRequest(w http.ResponseWriter, r *http.Request) *request {
	return &request{r, w, web.Language(r), web.CallerOf(r), b.monitor.Snapshot(), b.monitor.Now().Local(), web.IsLive(r)}
}

// hold paces a page's script, which cannot do so itself: a browser slows the timers of a hidden tab to one a minute.
func (b *Board) hold(ctx context.Context, seen string) {
	time.Sleep(shortestHold)
	if current := b.monitor.Snapshot(); seen == strconv.FormatUint(current.Version, 10) {
		select {
		case <-current.Changed:
		case <-time.After(longestHold - shortestHold):
		case <-ctx.Done():
		}
	}
}

// text is a message of the board's own.
func (r *request) text(id string, values ...any) string {
	return r.language.Text("board."+id, values...)
}

func (r *request) query(name string) string { return r.URL.Query().Get(name) }

func (r *request) redirect(address string) {
	http.Redirect(r.w, r.Request, address, http.StatusSeeOther)
}
