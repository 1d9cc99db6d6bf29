package web

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/base64"
	"net"
	"net/http"
	"regexp"
	"strings"
)

const (
	tokenName = "token"
	maxBody   = 4 << 20 // a configuration and its keys, with room for a form's encoding

	policyHeader = "Content-Security-Policy"
	nothingElse  = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; "
	pagePolicy   = nothingElse + "script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'"
)

func (s *Server) guard(next http.Handler) http.Handler {
	own := s.listener.Addr().String()
	_, port, _ := net.SplitHostPort(own)
	cookieName := "sirene-" + port // a browser shares its cookies among the ports of a host
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			policyHeader: pagePolicy, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin", "Cache-Control": "no-store",
			"Cross-Origin-Resource-Policy": "same-origin", "Cross-Origin-Opener-Policy": "same-origin",
		} {
			w.Header().Set(name, value)
		}
		inURL := s.isToken(r.URL.Query().Get(tokenName))
		cookie, err := r.Cookie(cookieName)
		host := r.Host
		if port == "80" && !strings.HasSuffix(host, ":80") {
			host += ":80"
		}
		switch origin := r.Header.Get("Origin"); {
		case host != own && host != "localhost:"+port, origin != "" && origin != "http://"+r.Host, !inURL && fromAnotherSite(r):
			http.Error(w, Language(r).Text("page.web.foreign"), http.StatusForbidden)
			return
		case inURL:
			http.SetCookie(w, &http.Cookie{Name: cookieName, Value: s.token, Path: "/", HttpOnly: true, SameSite: http.SameSiteStrictMode})
		case err != nil || !s.isToken(cookie.Value):
			http.Error(w, Language(r).Text("page.web.token"), http.StatusUnauthorized)
			return
		}
		rememberLanguage(w, r)
		r.Body = http.MaxBytesReader(w, r.Body, maxBody)
		next.ServeHTTP(w, r)
	})
}

func (s *Server) isToken(text string) bool {
	return subtle.ConstantTimeCompare([]byte(text), []byte(s.token)) == 1
}

// fromAnotherSite also knows a page on another port of this computer, to which SameSite would give the cookie.
func fromAnotherSite(r *http.Request) bool {
	site := r.Header.Get("Sec-Fetch-Site")
	return site == "cross-site" || site == "same-site"
}

var styleElement = regexp.MustCompile(`(?s)<style>(.*?)</style>`)

// WriteDocument sends a self-contained page, such as a record to print. It may use its own style elements, and nothing else.
func WriteDocument(w http.ResponseWriter, page []byte) {
	policy := nothingElse + "form-action 'none'; style-src"
	for _, style := range styleElement.FindAllSubmatch(page, -1) {
		sum := sha256.Sum256(style[1])
		policy += " 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	w.Header().Set(policyHeader, policy)
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = w.Write(page) // a browser that has left needs no answer
}
