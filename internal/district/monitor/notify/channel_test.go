package notify

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/notify/notifytest"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/translations"
)

func certificate(t *testing.T) (*tls.Config, *x509.CertPool) {
	server := httptest.NewTLSServer(nil)
	t.Cleanup(server.Close)
	roots := x509.NewCertPool()
	roots.AddCert(server.Certificate())
	return &tls.Config{Certificates: server.TLS.Certificates}, roots
}

func try(ctx context.Context, c Channel, e state.Event) error {
	return Try(ctx, []Recipient{{Channel: c, Language: translations.German, Link: "https://monitor.example/"}}, e)[0].Err
}

func mailTo(s Server, port int) Mail {
	s.Host, s.Port, s.From = "127.0.0.1", port, "Sirenen <sirenen@example.org>"
	return Mail{Server: s, To: "ils@example.org"}
}

func TestMailGoesOnlyAsSecurelyAsItIsToldTo(t *testing.T) {
	secure, roots := certificate(t)
	account := func(security Security, password string) Server {
		return Server{Security: security, Roots: roots, User: notifytest.User, Password: password}
	}
	for name, c := range map[string]struct {
		offered  *tls.Config
		implicit bool
		server   Server
		fails    string
	}{
		"in the clear":            {server: Server{Security: None}},
		"a login on this host":    {server: account(None, notifytest.Password)},
		"STARTTLS":                {offered: secure, server: account(StartTLS, notifytest.Password)},
		"TLS":                     {offered: secure, implicit: true, server: account(TLS, notifytest.Password)},
		"no STARTTLS is on offer": {server: account(StartTLS, notifytest.Password), fails: "STARTTLS"},
		"an unknown certificate":  {offered: secure, server: Server{Security: StartTLS}, fails: "certificate"},
		"the same with TLS":       {offered: secure, implicit: true, server: Server{Security: TLS}, fails: "certificate"},
		"a wrong password":        {offered: secure, server: account(StartTLS, "falsch"), fails: "535"},
	} {
		t.Run(name, func(t *testing.T) {
			server := notifytest.StartMail(t, c.offered, c.implicit)
			err := try(t.Context(), mailTo(c.server, server.Port), code(1, 1, 57352))
			if c.fails != "" {
				if err == nil || !strings.Contains(err.Error(), c.fails) || server.Unread() > 0 {
					t.Errorf("%v, and %d letters", err, server.Unread())
				}
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			if l := server.Next(); l.Secure != (c.offered != nil) || l.User != c.server.User || l.Subject != "[Sirenen] Netzausfall – Standort 1" {
				t.Errorf("%+v", l)
			}
		})
	}
}

func TestANameStaysTextInAMail(t *testing.T) {
	server := notifytest.StartMail(t, nil, false)
	e := code(1, 1, 57351)
	e.Label = "Süd <b>\r\nBcc: x@example.org\r\n.\r\n=?utf-8?q?A?= {{.x}}\u202e"
	if err := try(t.Context(), mailTo(Server{Security: None}, server.Port), e); err != nil {
		t.Fatal(err)
	}
	l := server.Next()
	const shown = "Süd <b><0D><0A>Bcc: x@example.org<0D><0A>.<0D><0A>"
	if len(l.To) != 1 || l.Header.Get("Bcc") != "" || !strings.HasPrefix(l.Header.Get("Content-Type"), "text/plain") ||
		!strings.Contains(l.Subject, shown+"= ?utf-8?q?A?= {{.x}}<202E>") || !strings.Contains(l.Text, shown) {
		t.Errorf("%+v", l)
	}
	if l.Header.Get("Importance") != "high" || l.Header.Get("Message-Id") == "" || l.Header.Get("Date") == "" || !strings.HasSuffix(l.Text, "https://monitor.example/\n") {
		t.Errorf("%+v", l)
	}
}

func hook(address string) Webhook {
	parsed, _ := url.Parse(address)
	return Webhook{URL: parsed, Token: "t0ken"}
}

func TestAServerThatSaysNothingIsGivenUp(t *testing.T) {
	port, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = port.Close() }()
	for _, c := range []Channel{mailTo(Server{Security: StartTLS}, port.Addr().(*net.TCPAddr).Port), hook("http://" + port.Addr().String() + "/s3cret")} {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		if err := try(ctx, c, code(1, 1, 57351)); err == nil || strings.Contains(err.Error()+c.Name(), "s3cret") {
			t.Errorf("%s: %v", c.Name(), err)
		}
		cancel()
	}
}

func TestTheWebhook(t *testing.T) {
	server := notifytest.StartWebhook(t)
	if err := try(t.Context(), hook(server.URL), code(7, 2, 57351)); err != nil {
		t.Fatal(err)
	}
	p := server.Next()
	if e := p.Events[0]; p.Authorization != "Bearer t0ken" || p.Version != 1 || !p.Urgent ||
		e.ID != 7 || e.ISSI != 4200002 || e.Code != 57351 || e.Site != "Standort 2" || e.Kind != "code" || e.Topic != "sabotage" || e.Text != "Sabotage: Tür offen" {
		t.Errorf("%+v", p)
	}
	moved := httptest.NewServer(http.RedirectHandler(server.URL, http.StatusFound))
	defer moved.Close()
	server.Refusing.Store(true)
	for address, want := range map[string]string{server.URL: "503", moved.URL: "302"} {
		if err := try(t.Context(), hook(address), code(8, 2, 57355)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %s", err, want)
		}
	}
}

func TestTheLargestStormMakesAMessageThatServersTake(t *testing.T) {
	events := []state.Event{code(1, 1, 57351)}
	for i := 2; i <= 20_001; i++ {
		events = append(events, code(i, i, 57352))
	}
	m := Recipient{Language: translations.English}.compose(events, 3)
	p := payloadOf(m)
	body, _ := json.Marshal(p)
	if len(body) > 1_000_000 || p.Events[0].Code != 57351 || len(p.Events)+p.LeftOut != 20_004 || !strings.Contains(m.Text, "further sites: 19500") {
		t.Errorf("%d bytes, %d events and %d left out", len(body), len(p.Events), p.LeftOut)
	}
}
