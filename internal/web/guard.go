package web

import (
	"crypto/sha256"
	"encoding/base64"
	"io"
	"net/http"
	"regexp"
	"strings"
)

const (
	maxBody          = 4 << 20 // a configuration and its keys, with room for a form's encoding
	maxStrangersBody = 8 << 10 // a name and a password

	policyHeader = "Content-Security-Policy"
	nothingElse  = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; "
	pagePolicy   = nothingElse + "script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'"
)

func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range map[string]string{
			policyHeader: pagePolicy, "X-Content-Type-Options": "nosniff", "Referrer-Policy": "same-origin", "Cache-Control": "no-store",
			"Cross-Origin-Resource-Policy": "same-origin", "Cross-Origin-Opener-Policy": "same-origin",
		} {
			w.Header().Set(name, value)
		}
		if objection := s.objection(r); objection != "" {
			http.Error(w, Language(r).Text(objection), http.StatusForbidden)
			return
		}
		caller, admitted := s.identify(w, r)
		switch {
		case admitted:
			rememberLanguage(w, r)
			r.Body = boundedBody{http.MaxBytesReader(w, r.Body, maxBody), r.Body}
			next.ServeHTTP(w, withCaller(r, caller))
		case s.admission.Strangers != nil:
			rememberLanguage(w, r)
			r.Body = http.MaxBytesReader(w, r.Body, maxStrangersBody)
			s.admission.Strangers.ServeHTTP(w, r)
		default:
			http.Error(w, Language(r).Text("page.web.token"), http.StatusUnauthorized)
		}
	})
}

type boundedBody struct {
	io.ReadCloser
	whole io.ReadCloser
}

// LimitBody gives one route of an admitted caller its own bound in place of the usual 4 MB. Call it before the body is read.
// Reading past the bound gives an *http.MaxBytesError.
func LimitBody(w http.ResponseWriter, r *http.Request, bytes int64) {
	if bounded, ok := r.Body.(boundedBody); ok {
		r.Body = bounded.whole
	}
	r.Body = http.MaxBytesReader(w, r.Body, bytes)
}

// objection names the message for a request that is refused whoever has sent it.
func (s *Server) objection(r *http.Request) string {
	if s.NeedsAccounts() && isForged(r) || !s.NeedsAccounts() && s.isForeign(r) {
		return "page.web.foreign"
	}
	return s.proxyObjection(r)
}

// isForeign is the check on the loopback address, where we know the only names that the server has.
func (s *Server) isForeign(r *http.Request) bool {
	host, origin := r.Host, r.Header.Get("Origin")
	if s.port() == "80" && !strings.HasSuffix(host, ":80") {
		host += ":80"
	}
	return host != s.listener.Addr().String() && host != "localhost:"+s.port() ||
		origin != "" && origin != "http://"+r.Host ||
		fromAnotherSite(r) && !s.isToken(r.URL.Query().Get(tokenName))
}

var sameOrigin = http.NewCrossOriginProtection()

// isForged lets other sites link to a page, but change nothing. A form that does not say where it comes from is not believed.
func isForged(r *http.Request) bool {
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		return fromAnotherSite(r) && r.Header.Get("Sec-Fetch-Mode") != "navigate"
	}
	unsigned := r.Header.Get("Sec-Fetch-Site") == "" && r.Header.Get("Origin") == ""
	return sameOrigin.Check(r) != nil || unsigned && bearer(r) == ""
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
