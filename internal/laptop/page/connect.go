package page

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/laptop/siteform"
	"github.com/sirene/sirene/internal/service"
)

type connectScreen struct {
	Ports  []portRow
	Port   string
	Baud   int
	Speeds []int
}

type portRow struct {
	Path, Description, Trouble string
}

func (p *Page) showConnect(r *request) {
	screen := connectScreen{Speeds: link.Speeds}
	if screen.Port, screen.Baud = p.link.Chosen(); !slices.Contains(link.Speeds, screen.Baud) {
		screen.Speeds = append([]int{screen.Baud}, link.Speeds...)
	}
	for _, f := range r.state.Findings {
		row := portRow{Path: f.Path, Description: f.Description}
		if id := trouble(f.Err); id != "" {
			row.Trouble = r.text("error." + id)
		} else if f.Err != nil {
			row.Trouble = f.Err.Error()
		}
		screen.Ports = append(screen.Ports, row)
	}
	p.render(r, string(r.state.Phase), screen)
}

func (p *Page) choosePort(r *request) {
	baud, err := strconv.Atoi(r.PostFormValue("baud"))
	if err != nil || baud < 1200 || baud > 921600 {
		p.finish(r, r.back(), r.bad("request_unreadable"))
		return
	}
	p.link.Choose(strings.TrimSpace(r.PostFormValue("port")), baud)
	p.finish(r, r.back(), nil)
}

func (p *Page) logIn(r *request) {
	password, next := r.PostFormValue("password"), r.back()
	if r.state.Phase == link.NewPassword && password != r.PostFormValue("again") {
		p.finish(r, next, r.bad("passwords_differ"))
		return
	}
	if err := p.link.LogIn(r.Context(), password); err != nil {
		p.finish(r, next, r.failure(err))
		return
	}
	if next == "/" && siteform.Read(p.currentVisit().text).IsBlank() {
		if next = "/setup/addresses"; p.currentPlan() != nil {
			next = "/plan"
		}
	}
	p.finish(r, next, nil)
}

func (p *Page) logOut(r *request) {
	if err := p.link.LogOut(r.Context()); err == nil {
		p.changeVisit(func(v *visit) { *v = visit{technician: v.technician} })
	}
	p.finish(r, "/", nil)
}

func (p *Page) changePassword(r *request) {
	password := r.PostFormValue("password")
	if password != r.PostFormValue("again") {
		p.finish(r, "/tools", r.bad("passwords_differ"))
		return
	}
	_, err := p.link.Do(r.Context(), service.Request{Command: "passwd", Password: password})
	p.finish(r, "/tools", cmp.Or(r.ifFailed(err), r.good("passwd")))
}

func (r *request) ifFailed(err error) *notice {
	if err == nil {
		return nil
	}
	return r.failure(err)
}
