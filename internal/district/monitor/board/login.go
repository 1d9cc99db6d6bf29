package board

import (
	"errors"
	"math"
	"net/http"
	"strconv"
	"strings"

	"github.com/sirene/sirene/internal/district/monitor/accounts"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

const voucherCookie = "browser-"

// loginScreen tells nothing of the district.
type loginScreen struct {
	Language   translations.Language
	Next, Name string
	Mistake    string
	NoAccounts bool
}

// entrance answers those who are not admitted. A page's address gives the form, which leads on to that page.
func (b *Board) entrance() http.Handler {
	routes := http.NewServeMux()
	routes.Handle("GET /static/", web.Static(files))
	b.routeLogin(routes)
	routes.HandleFunc("/", func(w http.ResponseWriter, req *http.Request) {
		r := b.newRequest(w, req)
		switch path := r.URL.Path; {
		case r.live, strings.HasPrefix(path, "/api/"), path == "/metrics", path == "/healthz":
			w.Header().Set("WWW-Authenticate", "Bearer")
			r.answer(nil, errNotAdmitted)
		case r.Method == http.MethodPost:
			b.renderLogin(r, http.StatusUnauthorized, loginScreen{Next: "/", Mistake: r.text("login.not_done")})
		default:
			b.renderLogin(r, http.StatusUnauthorized, loginScreen{Next: r.with()})
		}
	})
	return routes
}

func (b *Board) routeLogin(routes *http.ServeMux) {
	routes.Handle("POST /login", b.handler(b.logIn))
	routes.Handle("GET /login", b.handler(func(r *request) {
		b.renderLogin(r, http.StatusOK, loginScreen{Next: web.LocalPath(r.query("next")), Name: r.caller.Name})
	}))
}

func (b *Board) renderLogin(r *request, status int, s loginScreen) {
	s.Language, s.NoAccounts = r.language, b.AdmitsNobody()
	templates.Write(r.w, status, r.language, "login", s)
}

func (b *Board) logIn(r *request) {
	s := loginScreen{Next: web.LocalPath(r.PostFormValue("next")), Name: r.PostFormValue("name")}
	admitted, err := b.gate.LogIn(r.Context(), accounts.Try{
		Name: s.Name, Password: r.PostFormValue("password"), Sender: b.server.Sender(r.Request), Voucher: b.server.Cookie(r.Request, voucherCookie),
	})
	if soon, braked := errors.AsType[accounts.TooSoon](err); braked {
		seconds := int(math.Ceil(soon.Wait.Seconds()))
		r.w.Header().Set("Retry-After", strconv.Itoa(seconds))
		s.Mistake = r.text("login.too_soon", "seconds", seconds)
		b.renderLogin(r, http.StatusTooManyRequests, s)
		return
	} else if err != nil {
		s.Mistake = r.text("login.wrong")
		b.renderLogin(r, http.StatusUnauthorized, s)
		return
	}
	b.endLogin(r)
	b.server.SetCookie(r.w, web.LoginCookie, admitted.Secret)
	b.server.SetCookie(r.w, voucherCookie, admitted.Voucher)
	r.redirect(s.Next)
}

func (b *Board) endLogin(r *request) {
	_ = b.gate.LogOut(r.Context(), b.server.Cookie(r.Request, web.LoginCookie)) // the browser forgets it, and the monitor reports its disk
}

func (b *Board) logOut(r *request) {
	b.endLogin(r)
	b.server.SetCookie(r.w, web.LoginCookie, "")
	r.redirect("/login")
}
