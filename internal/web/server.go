// Package web holds what sirene's web servers have in common: the listener, who is admitted, the checks
// against other sites, the choice of language, and the pages' look.
//
// A server has one of two modes. On the loopback address a token admits. With TLS or behind a
// proxy, which any other address needs, only accounts do.
package web

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strconv"
	"time"
)

// ErrAddress is an address that is malformed, or that other computers could reach.
var ErrAddress = errors.New("is no loopback address with a port; write it like 127.0.0.1:8080, or 127.0.0.1:0 for any free port")

// ErrExposed is an address that other computers could reach, with neither TLS nor a proxy.
var ErrExposed = errors.New("is no loopback address, and passwords must not cross a network in the clear")

// Options says where a server listens, and how it is reached.
type Options struct {
	Address           string
	CertFile, KeyFile string  // in PEM; they are read again when they change
	Proxies           []Proxy // if any, nobody else is answered
}

// Server listens, and admits whoever has its token or an account.
type Server struct {
	listener    net.Listener
	host        string // as it was given
	certificate *certificate
	proxies     []Proxy
	admission   Admission
	keepsToken  bool
}

// Listen opens a port on the loopback address. Port 0 picks a free one.
func Listen(address string) (*Server, error) {
	s, err := Open(Options{Address: address})
	if errors.Is(err, ErrExposed) {
		err = fmt.Errorf("%q %w", address, ErrAddress)
	}
	return s, err
}

// Open opens a port on any address that the options make safe.
func Open(o Options) (*Server, error) {
	host, port, err := net.SplitHostPort(o.Address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return nil, fmt.Errorf("%q %w", o.Address, ErrAddress)
	}
	s := &Server{host: host, proxies: o.Proxies, admission: Admission{Token: rand.Text()}}
	if o.CertFile != "" || o.KeyFile != "" {
		if s.certificate, err = loadCertificate(o.CertFile, o.KeyFile); err != nil {
			return nil, err
		}
	}
	if host == "localhost" || host == "" && !s.NeedsAccounts() {
		host = "127.0.0.1"
	}
	if !net.ParseIP(host).IsLoopback() && !s.NeedsAccounts() {
		return nil, fmt.Errorf("%q %w", o.Address, ErrExposed)
	}
	if s.listener, err = net.Listen("tcp", net.JoinHostPort(host, port)); err != nil {
		return nil, fmt.Errorf("%w; name another port, or 0 for any free one", err)
	}
	return s, nil
}

// NeedsAccounts reports whether other computers can reach the server, so that its token admits nobody.
func (s *Server) NeedsAccounts() bool { return s.certificate != nil || len(s.proxies) > 0 }

// URL is the first page's address, with the token if that admits. Behind a proxy it is the one that the proxy must use.
func (s *Server) URL() string {
	if !s.NeedsAccounts() {
		return "http://" + s.listener.Addr().String() + "/?" + tokenName + "=" + s.admission.Token
	}
	scheme, host := "http://", s.host
	if s.certificate != nil {
		scheme = "https://"
	}
	if ip, err := netip.ParseAddr(host); host == "" || err == nil && ip.IsUnspecified() {
		host, _ = os.Hostname() // without one, the port is still of use
	}
	return scheme + net.JoinHostPort(host, s.port()) + "/"
}

func (s *Server) port() string { return strconv.Itoa(s.listener.Addr().(*net.TCPAddr).Port) }

// Close gives up the port of a server that will not Serve.
func (s *Server) Close() { _ = s.listener.Close() }

// Serve answers admitted requests with the handler, until the context ends.
func (s *Server) Serve(ctx context.Context, handler http.Handler) error {
	server := &http.Server{
		Handler: s.guard(handler), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		BaseContext: func(net.Listener) context.Context { return ctx }, DisableGeneralOptionsHandler: true,
	}
	listener := s.listener
	if s.NeedsAccounts() {
		server.ReadTimeout, server.WriteTimeout = 30*time.Second, 5*time.Minute // the latter for an export over a slow line
		listener = newFairListener(listener, s.proxies)
	}
	if s.certificate != nil {
		server.ErrorLog = log.New(io.Discard, "", 0) // or anyone could fill the log with failed handshakes
		listener = tls.NewListener(listener, &tls.Config{MinVersion: tls.VersionTLS12, GetCertificate: s.certificate.forHandshake})
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
