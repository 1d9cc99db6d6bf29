package web

import (
	"context"
	"crypto/subtle"
	"net/http"
	"strings"
	"time"
)

const (
	tokenName = "token"
	year      = 365 * 24 * 60 * 60 // as a cookie's age
)

// Caller is who has sent a request.
type Caller struct {
	Name     string    // empty for the token, which is nobody's own
	Operator bool      // may change things
	Program  bool      // came with a key, not with a login
	Expires  time.Time // zero if never
}

// Accounts knows whose a secret is.
type Accounts interface {
	ByLogin(secret string) (Caller, bool)
	ByKey(secret string) (Caller, bool)
}

// Admission says who is let in.
type Admission struct {
	Token     string // admits on the loopback address, in place of one that is new at each start
	Accounts  Accounts
	Strangers http.Handler // answers those who are not admitted, such as with a form to log in
}

// Admit must be called before URL and Serve.
func (s *Server) Admit(a Admission) {
	if s.keepsToken = a.Token != ""; !s.keepsToken {
		a.Token = s.admission.Token
	}
	s.admission = a
}

type callerKey struct{}

// CallerOf is who has sent an admitted request.
func CallerOf(r *http.Request) Caller {
	caller, _ := r.Context().Value(callerKey{}).(Caller) // nobody may do nothing
	return caller
}

func withCaller(r *http.Request, caller Caller) *http.Request {
	return r.WithContext(context.WithValue(r.Context(), callerKey{}, caller))
}

func bearer(r *http.Request) string {
	if scheme, secret, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(secret)
	}
	return ""
}

func (s *Server) isToken(text string) bool {
	return !s.NeedsAccounts() && subtle.ConstantTimeCompare([]byte(text), []byte(s.admission.Token)) == 1
}

func (s *Server) identify(w http.ResponseWriter, r *http.Request) (Caller, bool) {
	accounts, secret := s.admission.Accounts, bearer(r)
	switch {
	case s.isToken(r.URL.Query().Get(tokenName)):
		cookie := &http.Cookie{Name: s.cookieName(""), Value: s.admission.Token, Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode}
		if s.keepsToken {
			cookie.MaxAge = year
		}
		http.SetCookie(w, cookie)
		return Caller{Operator: true}, true
	case s.isToken(secret), s.isToken(s.Cookie(r, "")):
		return Caller{Operator: true}, true
	case accounts != nil && secret != "":
		return accounts.ByKey(secret)
	case accounts != nil && s.NeedsAccounts():
		return accounts.ByLogin(s.Cookie(r, LoginCookie))
	}
	return Caller{}, false
}

// LoginCookie holds the secret that Accounts.ByLogin is asked about.
const LoginCookie = "login-"

// cookieName has the port in it, since a browser shares its cookies among the ports of a host.
// The prefix __Host- keeps other hosts of the domain, and pages without TLS, from setting it.
func (s *Server) cookieName(kind string) string {
	if s.NeedsAccounts() {
		return "__Host-sirene-" + kind + s.port()
	}
	return "sirene-" + kind + s.port()
}

// Cookie is the value of one of this server's cookies, or empty.
func (s *Server) Cookie(r *http.Request, kind string) string {
	cookie, err := r.Cookie(s.cookieName(kind))
	if err != nil {
		return ""
	}
	return cookie.Value
}

// SetCookie keeps a value in the browser, out of scripts' reach. An empty value removes it.
// It is sent along when a link in a mail is followed, but not with another site's form.
func (s *Server) SetCookie(w http.ResponseWriter, kind, value string) {
	age := year // how long a login lasts is not the browser's to decide
	if value == "" {
		age = -1
	}
	http.SetCookie(w, &http.Cookie{Name: s.cookieName(kind), Value: value, Path: "/", MaxAge: age, HttpOnly: true, Secure: s.NeedsAccounts(), SameSite: http.SameSiteLaxMode})
}

// Sender names the computer that a request comes from, as far as that can be known.
func (s *Server) Sender(r *http.Request) string { return network(s.client(r)).String() }
