package web

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxy is the address, or the small network, of a reverse proxy that does TLS for the server.
type Proxy struct{ addresses netip.Prefix }

// UnmarshalText reads "192.0.2.7" or "192.0.2.0/24".
func (p *Proxy) UnmarshalText(text []byte) error {
	const widest = 16 // bits that may vary
	given := strings.TrimSpace(string(text))
	prefix, err := netip.ParsePrefix(given)
	if ip, ipErr := netip.ParseAddr(given); ipErr == nil {
		prefix, err = ip.Unmap().Prefix(ip.Unmap().BitLen())
	}
	switch {
	case err != nil:
		return fmt.Errorf("%q is no IP address; write the one that the proxy connects from, like 127.0.0.1 or 10.1.2.0/24", given)
	case prefix.Addr().IsUnspecified(), prefix.Addr().BitLen()-prefix.Bits() > widest && prefix.Bits() < 64:
		return fmt.Errorf("%q would let too many computers pass for the proxy; name the proxy's own address", given)
	}
	p.addresses = prefix
	return nil
}

func isProxy(proxies []Proxy, ip netip.Addr) bool {
	return slices.ContainsFunc(proxies, func(p Proxy) bool { return p.addresses.Contains(ip) })
}

// parseAddress takes an address with or without a port. Nonsense gives the zero address, which is nobody's proxy.
func parseAddress(text string) netip.Addr {
	ip, err := netip.ParseAddr(text)
	if withPort, portErr := netip.ParseAddrPort(text); err != nil && portErr == nil {
		ip = withPort.Addr()
	}
	return ip.Unmap().WithZone("")
}

// network is what one computer can send from: in IPv6 that is a whole /64.
func network(ip netip.Addr) netip.Prefix {
	prefix, _ := ip.Prefix(min(ip.BitLen(), 64)) // the length fits
	return prefix
}

// forwarded lists a header's items, from the browser's end to ours.
func forwarded(r *http.Request, header string) []string {
	return strings.FieldsFunc(strings.Join(r.Header.Values(header), ","), func(c rune) bool { return c == ',' || c == ' ' })
}

// client is the nearest sender that is no proxy of ours. What stands before it in X-Forwarded-For is its own claim.
func (s *Server) client(r *http.Request) netip.Addr {
	ip := parseAddress(r.RemoteAddr)
	for hops := forwarded(r, "X-Forwarded-For"); len(hops) > 0 && isProxy(s.proxies, ip); hops = hops[:len(hops)-1] {
		ip = parseAddress(hops[len(hops)-1])
	}
	return ip
}

// proxyObjection names the message for a request that has gone around the proxy, or reached it without TLS.
func (s *Server) proxyObjection(r *http.Request) string {
	schemes := forwarded(r, "X-Forwarded-Proto")
	switch {
	case len(s.proxies) == 0:
		return ""
	case !isProxy(s.proxies, parseAddress(r.RemoteAddr)):
		return "board.web.not_proxy"
	case len(schemes) == 0, slices.ContainsFunc(schemes, func(scheme string) bool { return !strings.EqualFold(scheme, "https") }):
		return "board.web.not_https"
	}
	return ""
}
