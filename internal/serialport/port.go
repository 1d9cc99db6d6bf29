// Package serialport opens a serial port for one user, with writes that time
// out and errors that say what to do. The library gives none of the three.
package serialport

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"sync/atomic"
	"time"

	"go.bug.st/serial"

	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/textfile"
)

// The failures of Open that waiting does not mend.
var (
	ErrBusy      = errors.New("is in use; close the other program, or name another port")
	ErrNotSerial = errors.New("is no serial port; name a device such as /dev/ttyUSB0 or COM3")
)

const whileStalled = 20 * time.Millisecond

// Options is a port's settings. The frame is always 8N1.
type Options struct {
	Baud   int
	RTSCTS bool
	Shared bool // take no lock, and heed none
}

// Port is an open serial port. One goroutine may read while another writes, and any may close it.
type Port struct {
	path    string
	port    serial.Port
	side    *side
	timeout time.Duration // for each byte written
	stalled atomic.Bool
	once    sync.Once
	closed  chan struct{}
}

// Open opens a port.
func Open(path string, o Options) (*Port, error) {
	side, err := openSide(path, o.Shared)
	if err != nil {
		return nil, describe(path, err)
	}
	var port serial.Port
	// The library opens the port and a pipe without O_CLOEXEC.
	failsafe.HideDescriptors(func() { port, err = serial.Open(path, &serial.Mode{BaudRate: o.Baud}) })
	if err != nil {
		side.close()
		return nil, describe(path, err)
	}
	p := &Port{path: path, port: port, side: side, closed: make(chan struct{}), timeout: 20 * time.Second / time.Duration(o.Baud)}
	if err := side.configure(o.RTSCTS); err != nil {
		p.Close()
		return nil, describe(path, err)
	}
	return p, nil
}

func describe(path string, err error) error {
	if portErr, ok := errors.AsType[*serial.PortError](err); ok {
		switch portErr.Code() {
		case serial.PortBusy:
			err = ErrBusy
		case serial.PortNotFound:
			err = fs.ErrNotExist
		case serial.PermissionDenied:
			err = fs.ErrPermission
		case serial.InvalidSerialPort:
			err = ErrNotSerial
		}
	}
	if !errors.Is(err, ErrBusy) && !errors.Is(err, ErrNotSerial) {
		err = textfile.Explain(err)
	}
	return fmt.Errorf("port %s %w", path, err)
}

// Read waits for bytes. It fails once the port is closed, or gone.
func (p *Port) Read(b []byte) (int, error) {
	for {
		n, err := p.port.Read(b)
		if err != nil {
			return 0, p.Gone()
		}
		if n > 0 {
			return n, nil
		}
	}
}

// Write writes all of b, or fails after twice the time that this should take and a second more.
// After a failure it hardly waits, until a write gets through again.
func (p *Port) Write(b []byte) (int, error) {
	timeout := time.Second + time.Duration(len(b))*p.timeout
	if p.stalled.Load() {
		timeout = whileStalled
	}
	n, err := p.side.write(p.port, b, timeout)
	if p.stalled.Store(err != nil); err != nil {
		return n, fmt.Errorf("port %s takes no more bytes: %w", p.path, err)
	}
	return n, nil
}

// Abandon closes the port without waiting for unsent bytes, which flow control could hold for half a minute.
func (p *Port) Abandon() { p.close(true) }

// Close wakes the reader and the writer. It may be called again.
func (p *Port) Close() { p.close(p.stalled.Load()) }

func (p *Port) close(dropUnsent bool) {
	p.once.Do(func() {
		if dropUnsent {
			_ = p.port.ResetOutputBuffer() // fails only on a port that has gone
		}
		close(p.closed)
		p.side.close()
		_ = p.port.Close()
	})
}

// Chunks reads the port in a goroutine of its own. The channel is closed when the port is, or has gone.
func (p *Port) Chunks() <-chan []byte {
	chunks := make(chan []byte)
	failsafe.Go(func() {
		defer close(chunks)
		buffer := make([]byte, 1024)
		for {
			n, err := p.Read(buffer)
			if err != nil {
				return
			}
			select {
			case chunks <- bytes.Clone(buffer[:n]):
			case <-p.closed:
				return
			}
		}
	})
	return chunks
}

// Gone is the error of a port that can no longer be read.
func (p *Port) Gone() error { return fmt.Errorf("port %s has gone; check the cable", p.path) }
