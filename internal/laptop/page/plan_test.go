package page

import (
	"context"
	"html"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/sim/sandbox"
)

// technician works the page as a browser without a script would.
type technician struct {
	*testing.T
	page *Page
}

func (t technician) do(method, path string, form url.Values) string {
	r, w := httptest.NewRequest(method, path, strings.NewReader(form.Encode())), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if t.page.ServeHTTP(w, r); w.Code == http.StatusSeeOther {
		return t.do(http.MethodGet, w.Header().Get("Location"), nil)
	}
	body, _ := io.ReadAll(w.Body)
	return string(body)
}

// await returns the first group of a pattern, once a screen has it.
func (t technician) await(path, pattern string) string {
	t.Helper()
	for giveUp := time.Now().Add(20 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		screen := t.do(http.MethodGet, path, nil)
		if m := regexp.MustCompile(pattern).FindStringSubmatch(screen); m != nil {
			return html.UnescapeString(m[len(m)-1])
		} else if time.Now().After(giveUp) {
			t.Fatalf("%s never has %s:\n%s", path, pattern, screen)
		}
	}
}

func (t technician) commission(site string) {
	t.Helper()
	t.do(http.MethodPost, "/plan/site", url.Values{"site": {site}, "for": {t.await("/plan", `name="for" value="(\w+)"`)}})
	t.do(http.MethodPost, "/setup/send", url.Values{"seen": {t.await("/setup/send", `name="seen" value="(\w+)"`)}})
	t.await("/plan", `id="site-`+site+`" data-state="done"`)
}

func TestFromOneBlankCabinetToTheNext(t *testing.T) {
	table, base := invent.New(3).Files()
	district, err := plan.Parse(table, base, nil)
	if err != nil {
		t.Fatal(err)
	}
	var cabinet atomic.Pointer[sandbox.Sandbox]
	plugIntoBlankUnit := func() {
		next, err := sandbox.Start(sandbox.Options{Blank: true})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = next.Close() })
		if last := cabinet.Swap(next); last != nil {
			last.PlugCable(false)
		}
	}
	plugIntoBlankUnit()
	tech := technician{t, New(Options{Plan: district, Baud: sandbox.Baud, Ports: link.Ports{
		List: func() ([]serialport.Info, error) { return cabinet.Load().Ports() },
		Dial: func(ctx context.Context, path string, baud int) (*service.Client, error) {
			return cabinet.Load().Dial(ctx, path, baud)
		},
	}})}
	var running sync.WaitGroup
	running.Go(func() { tech.page.Run(t.Context()) })
	t.Cleanup(running.Wait)
	logIn := func() {
		tech.await("/", `name="again"`)
		if screen := tech.do(http.MethodPost, "/login", url.Values{"password": {"geheim-112"}, "again": {"geheim-112"}, "back": {"/"}}); !strings.Contains(screen, "Dieser Schrank ist leer") {
			t.Fatalf("after the login:\n%s", screen)
		}
	}

	logIn()
	tech.commission("rathaus-altdorf") // by mistake
	tech.commission("schule-altdorf")
	tech.await("/plan", `id="site-rathaus-altdorf" data-state="open"`)

	plugIntoBlankUnit()
	logIn()
	tech.commission("geraetehaus-altdorf")
	tech.await("/plan", `2 fertig</b><b>0 abweichend</b><b>1 offen`)
}
