// Package notifytest is a mail server and a webhook on the loopback address, for tests. The mail server is another library's.
package notifytest

import (
	"crypto/tls"
	"encoding/json"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// The one account of the mail server.
const (
	User     = "sirenen"
	Password = " geheim ä"
)

const patience = time.Minute

// Inbox holds what has arrived.
type Inbox[T any] struct {
	Refusing atomic.Bool
	Refused  atomic.Int32

	t       testing.TB
	arrived chan T
}

func newInbox[T any](t testing.TB) *Inbox[T] { return &Inbox[T]{t: t, arrived: make(chan T, 1000)} }

func (in *Inbox[T]) take(message T) bool {
	if in.Refusing.Load() {
		in.Refused.Add(1)
		return false
	}
	in.arrived <- message
	return true
}

// Next waits for a message.
func (in *Inbox[T]) Next() (message T) {
	in.t.Helper()
	select {
	case message = <-in.arrived:
	case <-time.After(patience):
		in.t.Fatalf("no %T has arrived", message)
	}
	return message
}

// Unread is how many Next has not yet returned.
func (in *Inbox[T]) Unread() int { return len(in.arrived) }

// Letter is a mail as its reader sees it.
type Letter struct {
	To            []string // of the envelope
	Header        mail.Header
	Subject, Text string
	Secure        bool
	User          string
}

// MailServer listens on 127.0.0.1.
type MailServer struct {
	*Inbox[Letter]
	Port int
}

// StartMail offers STARTTLS if it has a certificate, or with implicit speaks TLS from the start.
func StartMail(t testing.TB, secure *tls.Config, implicit bool) *MailServer {
	t.Helper()
	port, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	s := &MailServer{newInbox[Letter](t), port.Addr().(*net.TCPAddr).Port}
	server := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) { return &session{inbox: s.Inbox, conn: c}, nil }))
	server.TLSConfig, server.AllowInsecureAuth, server.ErrorLog = secure, true, log.New(io.Discard, "", 0)
	if implicit {
		port = tls.NewListener(port, secure)
	}
	go func() { _ = server.Serve(port) }()
	t.Cleanup(func() { _, _ = server.Close(), port.Close() })
	return s
}

type session struct {
	inbox *Inbox[Letter]
	conn  *smtp.Conn
	user  string
	to    []string
}

func (s *session) Reset()                               { s.to = nil }
func (s *session) Logout() error                        { return nil }
func (s *session) Mail(string, *smtp.MailOptions) error { return nil }
func (s *session) AuthMechanisms() []string             { return []string{sasl.Plain} }

func (s *session) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if user != User || password != Password {
			return smtp.ErrAuthFailed
		}
		s.user = user
		return nil
	}), nil
}

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(data io.Reader) error {
	message, err := mail.ReadMessage(data)
	if err != nil {
		return err
	}
	letter := Letter{To: s.to, Header: message.Header, User: s.user}
	_, letter.Secure = s.conn.TLSConnectionState()
	if letter.Subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject")); err != nil {
		return err
	}
	text, err := io.ReadAll(quotedprintable.NewReader(message.Body))
	if letter.Text = strings.ReplaceAll(string(text), "\r\n", "\n"); err == nil && !s.inbox.take(letter) {
		return &smtp.SMTPError{Code: 451, Message: "try again later"}
	}
	return err
}

// Post is what a webhook has been sent, by the names in the manual.
type Post struct {
	Authorization string `json:"-"`
	Version       int
	Subject, Text string
	Urgent        bool
	LeftOut       int `json:"left_out"`
	Events        []struct {
		ID, ISSI, Code                       int
		At                                   time.Time
		Kind, Topic, Site, Problem, By, Text string
	}
}

// Webhook has a secret in its URL, as chat services do.
type Webhook struct {
	*Inbox[Post]
	URL string
}

// StartWebhook answers 204, or while it refuses, 503.
func StartWebhook(t testing.TB) *Webhook {
	inbox := newInbox[Post](t)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		post := Post{Authorization: r.Header.Get("Authorization")}
		switch {
		case r.Method != http.MethodPost || r.Header.Get("Content-Type") != "application/json" || json.NewDecoder(r.Body).Decode(&post) != nil:
			w.WriteHeader(http.StatusBadRequest)
		case inbox.take(post):
			w.WriteHeader(http.StatusNoContent)
		default:
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}))
	t.Cleanup(server.Close)
	return &Webhook{inbox, server.URL + "/hooks/s3cret"}
}
