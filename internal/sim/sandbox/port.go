package sandbox

import (
	"bytes"
	"io"
	"io/fs"
	"sync"

	"github.com/sirene/sirene/internal/serialport"
)

const unreadWrites = 256 // as in a real port's buffer, what nobody reads is lost in the end

// port is a serial port in memory. It has one user at a time, and can vanish as a USB adapter does.
type port struct {
	sent func(data []byte, baud int) // what its user writes; it must not block

	mu        sync.Mutex // covers the rest
	unplugged bool
	user      *opening
}

// opening is a port as its user has it.
type opening struct {
	port     *port
	baud     int
	incoming chan []byte
	unread   []byte // the reader's
	closed   chan struct{}
}

func (p *port) open(baud int) (io.ReadWriteCloser, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	switch {
	case p.unplugged:
		return nil, fs.ErrNotExist
	case p.user != nil:
		return nil, serialport.ErrBusy
	}
	p.user = &opening{port: p, baud: baud, incoming: make(chan []byte, unreadWrites), closed: make(chan struct{})}
	return p.user, nil
}

func (p *port) plug(in bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.unplugged = !in; p.unplugged {
		p.hangUp(p.user)
	}
}

func (p *port) isPlugged() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return !p.unplugged
}

// hangUp is called with mu held.
func (p *port) hangUp(o *opening) {
	if o != nil && o == p.user {
		close(o.closed)
		p.user = nil
	}
}

// baud is the speed at which the port is open, or 0.
func (p *port) baud() int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.user == nil {
		return 0
	}
	return p.user.baud
}

// deliver hands bytes to the port's user, if it has one.
func (p *port) deliver(data []byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.user != nil {
		select {
		case p.user.incoming <- bytes.Clone(data):
		default:
		}
	}
}

func (o *opening) Read(b []byte) (int, error) {
	for len(o.unread) == 0 {
		select {
		case o.unread = <-o.incoming:
		case <-o.closed:
			return 0, io.ErrClosedPipe
		}
	}
	n := copy(b, o.unread)
	o.unread = o.unread[n:]
	return n, nil
}

func (o *opening) Write(b []byte) (int, error) {
	select {
	case <-o.closed:
		return 0, io.ErrClosedPipe
	default:
		o.port.sent(b, o.baud)
		return len(b), nil
	}
}

func (o *opening) Close() error {
	o.port.mu.Lock()
	defer o.port.mu.Unlock()
	o.port.hangUp(o)
	return nil
}

// newCable joins two ports. At the wrong speed the laptop reads noise, as it does when a real cabinet echoes what it has misheard.
func newCable() (laptop, cabinet *port) {
	laptop, cabinet = &port{}, &port{}
	laptop.sent = func(data []byte, baud int) {
		if listens := cabinet.baud(); listens == baud {
			cabinet.deliver(data)
		} else if listens != 0 {
			laptop.deliver([]byte{0xF8, 0x80, 0x00, 0xFE})
		}
	}
	cabinet.sent = func(data []byte, baud int) {
		if laptop.baud() == baud {
			laptop.deliver(data)
		}
	}
	return laptop, cabinet
}
