//go:build !cabinet

package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/sirene/sirene/internal/district/monitor"
	"github.com/sirene/sirene/internal/district/monitor/board"
	"github.com/sirene/sirene/internal/web"
)

// usualBoardAddress is fixed, so that open pages and bookmarks outlast a restart.
const usualBoardAddress = "127.0.0.1:8112"

type boardFlags struct {
	Listen  string      `placeholder:"ADDR" help:"The address and port of the board. Default: 127.0.0.1:8112, or if that is taken a free port. Any but the loopback address needs TLS or a proxy, and accounts."`
	TLSCert string      `name:"tls-cert" placeholder:"F" help:"The certificate for HTTPS, with its chain, in PEM. A renewed one is taken up."`
	TLSKey  string      `name:"tls-key" placeholder:"F" help:"Its key, in PEM."`
	Proxy   []web.Proxy `placeholder:"IP" help:"The address of a reverse proxy that does HTTPS. Nobody else is then answered."`
}

func (f boardFlags) listen() (*web.Server, error) {
	if (f.TLSCert == "") != (f.TLSKey == "") {
		return nil, usagef("--tls-cert and --tls-key go together")
	}
	options := web.Options{Address: f.Listen, CertFile: f.TLSCert, KeyFile: f.TLSKey, Proxies: f.Proxy}
	if f.Listen == "" {
		options.Address = usualBoardAddress
	}
	server, err := web.Open(options)
	switch {
	case errors.Is(err, web.ErrAddress):
		return nil, usagef("--listen %q is no address with a port; write it like %s", f.Listen, usualBoardAddress)
	case errors.Is(err, web.ErrExposed):
		return nil, usagef("--listen %w; add --tls-cert and --tls-key, or name a proxy that does HTTPS with --proxy", err)
	case err != nil && f.Listen == "" && f.TLSCert == "" && f.Proxy == nil:
		hint("%s is taken, so the board is on another port; --listen chooses one", usualBoardAddress)
		return web.Listen("127.0.0.1:0")
	}
	return server, err
}

// announceBoard prints the board's address, which has its token on the loopback address.
func announceBoard(ctx context.Context, server *web.Server, m *monitor.Monitor) *board.Board {
	b := board.New(ctx, server, m, nil)
	fmt.Println(server.URL())
	if b.AdmitsNobody() {
		hint("nobody can log in yet; make an account with: sirene monitor user add NAME --role operator --data DIR")
	}
	return b
}
