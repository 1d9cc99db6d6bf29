// Package web holds what sirene's web servers have in common: the loopback
// listener, the token, the checks against other sites, and the choice of language.
package web

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"time"
)

// ErrAddress is an address that is malformed, or that other computers could reach.
var ErrAddress = errors.New("is no loopback address with a port; write it like 127.0.0.1:8080, or 127.0.0.1:0 for any free port")

// Server listens on the loopback address, and admits whoever has its token.
type Server struct {
	listener net.Listener
	token    string
}

// Listen opens the port. Port 0 picks a free one.
func Listen(address string) (*Server, error) {
	host, port, err := net.SplitHostPort(address)
	if host == "" || host == "localhost" {
		host = "127.0.0.1"
	}
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || !net.ParseIP(host).IsLoopback() {
		return nil, fmt.Errorf("%q %w", address, ErrAddress)
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(host, port))
	if err != nil {
		return nil, fmt.Errorf("%w; name another port, or 0 for any free one", err)
	}
	return &Server{listener: listener, token: rand.Text()}, nil
}

// URL is the first page's address, with the token.
func (s *Server) URL() string {
	return "http://" + s.listener.Addr().String() + "/?" + tokenName + "=" + s.token
}

// Serve answers admitted requests with the handler, until the context ends.
func (s *Server) Serve(ctx context.Context, handler http.Handler) error {
	server := &http.Server{
		Handler: s.guard(handler), ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		BaseContext: func(net.Listener) context.Context { return ctx }, DisableGeneralOptionsHandler: true,
	}
	defer context.AfterFunc(ctx, func() { _ = server.Close() })()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}
