package web

import (
	"net"
	"net/netip"
	"sync"
)

const (
	maxConnections = 4096
	maxFromOnePeer = 128 // a browser opens six
)

// fairListener bounds the open connections, so that they cannot use up the memory, and no one computer can take them all.
type fairListener struct {
	net.Listener
	proxies []Proxy

	mu    sync.Mutex
	open  map[netip.Prefix]int
	total int
}

func newFairListener(inner net.Listener, proxies []Proxy) *fairListener {
	return &fairListener{Listener: inner, proxies: proxies, open: map[netip.Prefix]int{}}
}

func (l *fairListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		peer := parseAddress(conn.RemoteAddr().String())
		if l.take(peer) {
			return &countedConn{conn, sync.OnceFunc(func() { l.release(peer) })}, nil
		}
		_ = conn.Close()
	}
}

func (l *fairListener) take(peer netip.Addr) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.total >= maxConnections || l.open[network(peer)] >= maxFromOnePeer && !isProxy(l.proxies, peer) {
		return false
	}
	l.open[network(peer)]++
	l.total++
	return true
}

func (l *fairListener) release(peer netip.Addr) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.total--
	if l.open[network(peer)]--; l.open[network(peer)] == 0 {
		delete(l.open, network(peer))
	}
}

type countedConn struct {
	net.Conn
	release func()
}

func (c *countedConn) Close() error {
	c.release()
	return c.Conn.Close()
}
