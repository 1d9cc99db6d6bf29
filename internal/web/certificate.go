package web

import (
	"crypto/tls"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/textfile"
)

const rereadAfter = time.Minute

// certificate is the server's own. A renewed one is taken up without a restart.
type certificate struct {
	certFile, keyFile string

	mu      sync.Mutex
	current *tls.Certificate
	read    time.Time
}

func loadCertificate(certFile, keyFile string) (*certificate, error) {
	if certFile == "" || keyFile == "" {
		return nil, errors.New("TLS needs both a certificate and its key")
	}
	c := &certificate{certFile: certFile, keyFile: keyFile}
	return c, c.load(time.Now())
}

func (c *certificate) load(now time.Time) error {
	c.read = now
	var pem [2][]byte
	for i, path := range []string{c.certFile, c.keyFile} {
		data, _, err := textfile.Read(path)
		if err != nil {
			return fmt.Errorf("%s %w", path, err)
		}
		text, _ := textfile.Decode(data) // what is no text is no PEM either, and is refused below
		pem[i] = []byte(text)
	}
	pair, err := tls.X509KeyPair(pem[0], pem[1])
	if err != nil {
		return fmt.Errorf("%s and %s are no certificate with its key (%w); both must be in PEM, and the key without a password", c.certFile, c.keyFile, err)
	}
	c.current = &pair
	return nil
}

func (c *certificate) at(now time.Time) *tls.Certificate {
	c.mu.Lock()
	defer c.mu.Unlock()
	if now.Sub(c.read) >= rereadAfter {
		_ = c.load(now) // halfway through a renewal the old one stays, and CertificateExpires tells if it stays for good
	}
	return c.current
}

func (c *certificate) forHandshake(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	return c.at(time.Now()), nil
}

// CertificateExpires is when browsers will begin to refuse the server. It is zero without TLS.
func (s *Server) CertificateExpires() time.Time {
	if s.certificate == nil {
		return time.Time{}
	}
	return s.certificate.at(time.Now()).Leaf.NotAfter
}
