package notify

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"strings"

	"github.com/wneessen/go-mail"
)

// Security is how the way to a mail server is protected.
type Security string

// There is no falling back from either of the first two to the third.
const (
	StartTLS Security = "starttls"
	TLS      Security = "tls"
	None     Security = "none"
)

// Server is the mail server that takes the monitor's mail.
type Server struct {
	Host           string
	Port           int
	Security       Security
	User, Password string
	From           string
	Roots          *x509.CertPool // nil for the system's
}

// Mail is a Channel to one address.
type Mail struct {
	Server Server
	To     string
}

// Kind is "mail".
func (Mail) Kind() string { return "mail" }

// Name is the address.
func (c Mail) Name() string { return c.To }

// Identity is the address too, so that what waits outlasts a change of the server.
func (c Mail) Identity() string { return "mail " + strings.ToLower(c.To) }

// Send sends plain text, so that no name in it can become markup.
func (c Mail) Send(ctx context.Context, m Message) error {
	letter := mail.NewMsg(mail.WithNoDefaultUserAgent())
	if err := letter.From(c.Server.From); err != nil {
		return err
	}
	if err := letter.To(c.To); err != nil {
		return err
	}
	letter.Subject(strings.ReplaceAll(m.Subject, "=?", "= ?")) // or a reader would decode what follows (RFC 2047)
	letter.SetGenHeader("Auto-Submitted", "auto-generated")    // RFC 3834: no notices of absence
	letter.SetBodyString(mail.TypeTextPlain, m.Text)
	if m.Urgent {
		letter.SetImportance(mail.ImportanceHigh)
	}
	client, err := mail.NewClient(c.Server.Host, c.Server.options(ctx)...)
	if err != nil {
		return err
	}
	if err = client.DialAndSendWithContext(ctx, letter); letter.IsDelivered() { // a rude farewell is no reason to send it again
		return nil
	}
	return err
}

func (s Server) options(ctx context.Context) []mail.Option {
	secure := &tls.Config{ServerName: s.Host, RootCAs: s.Roots, MinVersion: tls.VersionTLS12}
	// The library heeds the context only while it dials.
	dial := func(dialing context.Context, network, address string) (net.Conn, error) {
		conn, err := new(net.Dialer).DialContext(dialing, network, address)
		if err != nil {
			return nil, err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		if s.Security == TLS {
			return tls.Client(conn, secure), nil
		}
		return conn, nil
	}
	options := []mail.Option{mail.WithTLSConfig(secure), mail.WithDialContextFunc(dial), mail.WithTimeout(sendWithin), mail.WithoutNoop()}
	switch s.Security {
	case TLS:
		options = append(options, mail.WithSSL())
	case None:
		options = append(options, mail.WithTLSPolicy(mail.NoTLS))
	}
	if s.User != "" {
		// Left to itself, the library takes a connection that we have dialled for one in the clear, and offers no password.
		auth := mail.WithOpportunisticSMTPAuth(mail.SMTPAuthPlain, mail.SMTPAuthLogin)
		options = append(options, auth, mail.WithUsername(s.User), mail.WithPassword(s.Password))
	}
	return append(options, mail.WithPort(s.Port))
}
