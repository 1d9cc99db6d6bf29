//go:build linux

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
)

// echo is cat on a pseudo-terminal. What a byte takes through it is the machine's share of a latency.
type echo struct {
	wire  *wire.Wire
	cat   *harness.Process
	heard harness.Timeline[struct{}]
}

func newEcho(dir string) (e *echo, err error) {
	e = &echo{}
	if e.wire, err = wire.New(filepath.Join(dir, "echo"), func([]byte) { e.heard.Add(struct{}{}) }); err != nil {
		return nil, err
	}
	port, err := os.OpenFile(e.wire.Path, os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		return nil, err
	}
	cat := exec.Command("cat")
	cat.Stdin, cat.Stdout = port, port
	e.cat, err = harness.Start(cat)
	return e, errors.Join(err, port.Close())
}

func (e *echo) measure() (time.Duration, error) {
	written := time.Now()
	if _, err := e.wire.Write([]byte{'.'}); err != nil {
		return 0, err
	}
	back, err := e.heard.Await(written, "the echo", func(struct{}) bool { return true })
	return back.At.Sub(written), err
}

func (e *echo) close() {
	e.cat.Kill()
	e.wire.Unplug()
}
