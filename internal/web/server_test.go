package web

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

type twoAccounts struct{}

func (twoAccounts) ByLogin(secret string) (Caller, bool) { return Caller{Name: "eva"}, secret == "L" }
func (twoAccounts) ByKey(secret string) (Caller, bool)   { return Caller{Name: "robot"}, secret == "K" }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func writeCertificate(t *testing.T, o Options, expires time.Time) *x509.CertPool {
	public, private, err := ed25519.GenerateKey(nil)
	check(t, err)
	template := &x509.Certificate{NotAfter: expires, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	certDER, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	check(t, err)
	keyDER, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	cert := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER})
	check(t, os.WriteFile(o.CertFile, []byte("\ufeff"+strings.ReplaceAll(string(cert), "\n", "\r\n")), 0o600)) // as Notepad saves it
	check(t, os.WriteFile(o.KeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER}), 0o600))
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(cert)
	return pool
}

func proxies(t *testing.T, address string) []Proxy {
	var p Proxy
	check(t, p.UnmarshalText([]byte(address)))
	return []Proxy{p}
}

// start serves on the loopback address. Its ask wants the status, and for 200 the caller's name and the sender.
func start(t *testing.T, o Options, roots *x509.CertPool) (s *Server, ask func(want, request string, headers ...string)) {
	o.Address = "127.0.0.1:0"
	s, err := Open(o)
	check(t, err)
	s.Admit(Admission{Token: "T", Accounts: twoAccounts{}})
	go func() {
		_ = s.Serve(t.Context(), http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, CallerOf(r).Name, "@", s.Sender(r)) }))
	}()
	client := http.Client{Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	return s, func(want, request string, headers ...string) {
		t.Helper()
		method, path, _ := strings.Cut(request, " ")
		r, err := http.NewRequest(method, strings.TrimSuffix(strings.TrimSuffix(s.URL(), "?token=T"), "/")+path, nil)
		check(t, err)
		for _, header := range headers {
			name, value, _ := strings.Cut(header, ": ")
			r.Header.Add(name, value)
		}
		response, err := client.Do(r)
		check(t, err)
		defer func() { _ = response.Body.Close() }()
		body, _ := io.ReadAll(response.Body)
		if got := fmt.Sprint(response.StatusCode, " ", string(body)); !strings.HasPrefix(got, want) {
			t.Errorf("%s with %q: %s", request, headers, got)
		}
	}
}

func TestOnTheLoopbackAddressTheTokenAdmits(t *testing.T) {
	s, ask := start(t, Options{}, nil)
	ask("200 @127.0.0.1/32", "GET /?token=T", "X-Forwarded-For: 192.0.2.1")
	ask("200 @", "POST /", "Authorization: bearer T")
	ask("200 @", "GET /", "Cookie: sirene-"+s.port()+"=T")
	ask("200 robot@", "GET /", "Authorization: Bearer K")
	ask("401", "GET /")
	ask("401", "GET /?token=", "Authorization: Bearer ")
	ask("401", "GET /", "Cookie: "+s.cookieName(LoginCookie)+"=L")
	ask("403", "POST /", "Authorization: Bearer T", "Origin: http://127.0.0.1:1")
}

func TestWithTLSOnlyAccountsAdmit(t *testing.T) {
	dir := t.TempDir()
	o := Options{CertFile: filepath.Join(dir, "cert.pem"), KeyFile: filepath.Join(dir, "key.pem")}
	expires := time.Now().Add(time.Hour).Truncate(time.Second)
	s, ask := start(t, o, writeCertificate(t, o, expires))
	login, own := "Cookie: __Host-sirene-login-"+s.port()+"=L", strings.TrimSuffix(s.URL(), "/")
	ask("401", "GET /?token=T", "Authorization: Bearer T", "Cookie: "+s.cookieName("")+"=T")
	ask("200 eva@", "GET /", login)
	ask("200 eva@", "GET /", login, "Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate")
	ask("403", "GET /", login, "Sec-Fetch-Site: same-site", "Sec-Fetch-Mode: no-cors")
	ask("200 eva@", "POST /", login, "Sec-Fetch-Site: same-origin")
	ask("200 eva@", "POST /", login, "Origin: "+own)
	ask("403", "POST /", login)
	ask("403", "POST /", login, "Origin: null")
	ask("403", "POST /", login, "Origin: https://127.0.0.1:1")
	ask("403", "POST /", login, "Sec-Fetch-Site: same-site", "Sec-Fetch-Mode: navigate")
	ask("200 robot@", "POST /", "Authorization: Bearer K")
	ask("401", "POST /", login, "Authorization: Bearer wrong")

	check(t, os.WriteFile(o.KeyFile, nil, 0o600))
	if got := s.certificate.at(time.Now().Add(rereadAfter)).Leaf.NotAfter; !got.Equal(expires) {
		t.Errorf("halfway through a renewal the certificate ends at %v", got)
	}
	if _, err := Open(Options{Address: "127.0.0.1:0", CertFile: o.CertFile, KeyFile: o.KeyFile}); err == nil || !strings.Contains(err.Error(), "PEM") {
		t.Errorf("with an empty key: %v", err)
	}
	writeCertificate(t, o, expires.Add(time.Hour))
	if s.certificate.at(time.Now().Add(3 * rereadAfter)); !s.CertificateExpires().Equal(expires.Add(time.Hour)) {
		t.Error("the renewed certificate is not taken up")
	}
}

func TestOnlyTheNamedProxyIsAnswered(t *testing.T) {
	const key, https = "Authorization: Bearer K", "X-Forwarded-Proto: https"
	_, ask := start(t, Options{Proxies: proxies(t, "127.0.0.1")}, nil)
	ask("200 robot@192.0.2.7/32", "GET /", key, https, "X-Forwarded-For: 192.0.2.1, 192.0.2.7:4711")
	ask("200 robot@2001:db8::/64", "GET /", key, https, "X-Forwarded-For: 192.0.2.1", "X-Forwarded-For: 2001:db8::5, 127.0.0.1")
	ask("401", "GET /?token=T", https)
	ask("403", "GET /", key)
	ask("403", "GET /", key, "X-Forwarded-Proto: https, http")
	_, ask = start(t, Options{Proxies: proxies(t, "192.0.2.0/24")}, nil)
	ask("403", "GET /", key, https, "X-Forwarded-For: 192.0.2.7")

	for _, tooMany := range []string{"0.0.0.0/0", "0.0.0.0", "::/0", "10.0.0.0/8", "2001:db8::/32", "proxy.example", ""} {
		if new(Proxy).UnmarshalText([]byte(tooMany)) == nil {
			t.Errorf("%q passes for a proxy", tooMany)
		}
	}
}

func TestOtherAddressesNeedTLSOrAProxy(t *testing.T) {
	for _, address := range []string{"0.0.0.0:0", "[::]:0", "192.0.2.1:0", "monitor.example:0"} {
		if _, err := Open(Options{Address: address}); !errors.Is(err, ErrExposed) {
			t.Errorf("%s: %v", address, err)
		}
	}
}

func TestOneComputerCannotTakeAllConnections(t *testing.T) {
	l := newFairListener(nil, proxies(t, "192.0.2.9"))
	fill := func(address string) (n int) {
		for l.take(netip.MustParseAddr(address)) {
			n++
		}
		return n
	}
	if got := fmt.Sprint(fill("2001:db8::1"), fill("2001:db8::2"), fill("192.0.2.1"), fill("192.0.2.9")); got != "128 0 128 3840" {
		t.Error(got)
	}
	if l.release(netip.MustParseAddr("192.0.2.1")); fill("192.0.2.1") != 1 {
		t.Error("a closed connection leaves no room")
	}
}

func TestLocalPathNeverLeadsAway(t *testing.T) {
	for address, want := range map[string]string{
		"/sites/3?x=1": "/sites/3?x=1", "//example.org/": "/", "https://example.org/a": "/a", `/\example.org`: "/%5Cexample.org", "/%2fexample.org": "/", "javascript:x": "/", "": "/",
	} {
		if got := LocalPath(address); got != want {
			t.Errorf("%q leads to %q", address, got)
		}
	}
}

func TestARouteCanHaveItsOwnBound(t *testing.T) {
	s, err := Listen("127.0.0.1:0")
	check(t, err)
	defer s.Close()
	for bound, want := range map[int64]int64{0: maxBody, 10: 10, maxBody + 5: maxBody + 5} {
		r := httptest.NewRequest(http.MethodPost, s.URL(), strings.NewReader(strings.Repeat("x", maxBody+9)))
		var read int64
		s.guard(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if bound > 0 {
				LimitBody(w, r, bound)
			}
			read, err = io.Copy(io.Discard, r.Body)
		})).ServeHTTP(httptest.NewRecorder(), r)
		if _, refused := errors.AsType[*http.MaxBytesError](err); read != want || !refused {
			t.Errorf("with a bound of %d, %d bytes were read: %v", bound, read, err)
		}
	}
}
