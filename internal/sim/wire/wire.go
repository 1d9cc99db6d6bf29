// Package wire stands pseudo-terminals in for serial cables.
package wire

import (
	"errors"
	"io"
	"os"
	"sync"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"
)

const writeWithin = 2 * time.Second

// Wire is a serial port at Path, seen from its far end. Its methods may be called from any goroutine.
type Wire struct {
	Path    string
	receive func([]byte)

	mu            sync.Mutex
	master, slave *os.File // nil while unplugged
}

// New makes a port appear at path. receive gets what is written to it, from a goroutine of the wire's; with nil nothing reads it.
func New(path string, receive func([]byte)) (*Wire, error) {
	w := &Wire{Path: path, receive: receive}
	return w, w.Plug()
}

// Plug brings the port back after Unplug.
func (w *Wire) Plug() error {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.master != nil {
		return nil
	}
	blocking, slave, err := pty.Open()
	if err != nil {
		return err
	}
	master, err := pollable(blocking)
	// The slave stays open here, or the master would fail to read while nobody has the port open.
	_, rawErr := term.MakeRaw(int(slave.Fd()))
	if err = errors.Join(err, rawErr, os.Symlink(slave.Name(), w.Path)); err != nil {
		return errors.Join(err, master.Close(), slave.Close())
	}
	w.master, w.slave = master, slave
	if w.receive != nil {
		go w.read(master)
	}
	return nil
}

func (w *Wire) read(master *os.File) {
	for buffer := make([]byte, 4096); ; {
		n, err := master.Read(buffer)
		if err != nil {
			return
		}
		w.receive(buffer[:n])
	}
}

// Unplug makes the port vanish, as a USB adapter does.
func (w *Wire) Unplug() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.master != nil {
		_, _, _ = os.Remove(w.Path), w.master.Close(), w.slave.Close()
		w.master, w.slave = nil, nil
	}
}

// Write sends bytes to whoever has the port open.
func (w *Wire) Write(data []byte) (int, error) {
	w.mu.Lock()
	master := w.master
	w.mu.Unlock()
	if master == nil {
		return 0, io.ErrClosedPipe
	}
	if err := master.SetWriteDeadline(time.Now().Add(writeWithin)); err != nil {
		return 0, err
	}
	return master.Write(data)
}

// Cable joins two new ports. If tamper is not nil, it may change or drop what passes, either way.
func Cable(pathA, pathB string, tamper func(data []byte) []byte) (unplug func(), err error) {
	a, b := &Wire{Path: pathA}, &Wire{Path: pathB}
	to := func(far *Wire) func([]byte) {
		return func(data []byte) {
			if tamper != nil {
				data = tamper(data)
			}
			_, _ = far.Write(data) // as on a real cable, what nobody takes is lost
		}
	}
	a.receive, b.receive = to(b), to(a)
	unplug = func() { a.Unplug(); b.Unplug() }
	if err := errors.Join(a.Plug(), b.Plug()); err != nil {
		unplug()
		return nil, err
	}
	return unplug, nil
}
