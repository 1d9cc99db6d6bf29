// Package sandbox runs the real daemon on real time, in this process, on a simulated machine: its pins, ports,
// radio and receiver exist only in memory. The caller plays the world around it, and the technician at its cable.
package sandbox

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"sync"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/console"
	"github.com/sirene/sirene/internal/cabinet/daemon"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
)

// The laptop's end of the service cable, and the example cabinet's password. A blank unit has none.
const (
	Port     = "sandbox"
	Baud     = 115200
	Password = "sandbox"
)

// Options says how a sandbox starts.
type Options struct {
	Blank bool      // as a unit fresh from its package, and not as the example cabinet
	Log   io.Writer // the daemon's; may be nil
}

// Sandbox is a running cabinet with its world. Its methods may be called from any goroutine.
type Sandbox struct {
	machine *machine
	cabinet console.Cabinet
	close   func() error
}

// Start returns once the cabinet is ready to alarm.
func Start(o Options) (*Sandbox, error) {
	home, err := newFolder(o.Blank)
	if err != nil {
		return nil, err
	}
	if o.Log == nil {
		o.Log = io.Discard
	}
	s := &Sandbox{machine: newMachine()}
	ctx, stop := context.WithCancel(context.Background())
	started, ended := make(chan console.Cabinet, 1), make(chan error, 1)
	var world sync.WaitGroup
	world.Go(func() { s.machine.radio.run(ctx) })
	go func() {
		ended <- daemon.Setup{
			Machine: s.machine, ConfigPath: home.configPath(), StateDir: home.stateDir(), Log: o.Log,
			Started: func(c console.Cabinet) { started <- c },
		}.Run(ctx)
	}()
	s.close = sync.OnceValue(func() error {
		stop()
		world.Wait()
		return errors.Join(<-ended, home.remove())
	})
	select {
	case s.cabinet = <-started:
	case err := <-ended:
		ended <- err
		return nil, s.Close()
	}
	if !o.Blank {
		if err := s.commission(ctx); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

// commission does for the example cabinet what its files cannot.
func (s *Sandbox) commission(ctx context.Context) error {
	if err := s.machine.radio.awaitRouting(); err != nil {
		return err
	}
	client, err := s.Dial(ctx, Port, Baud)
	if err != nil {
		return err
	}
	defer client.Close()
	_, err = client.Do(ctx, service.Request{Command: "passwd", Password: Password})
	return err
}

// Close stops the cabinet and removes its files. It may be called again.
func (s *Sandbox) Close() error { return s.close() }

func (s *Sandbox) config() *config.Config { return s.cabinet.Running().Config }

// Dial is service.Dial on the laptop that the sandbox's cable is plugged into.
func (s *Sandbox) Dial(ctx context.Context, path string, baud int) (*service.Client, error) {
	if path != Port {
		return nil, serialport.Describe(path, fs.ErrNotExist)
	}
	conn, err := s.machine.laptop.open(baud)
	if err != nil {
		return nil, serialport.Describe(path, err)
	}
	return service.Connect(ctx, conn, path, baud)
}

// Ports is serialport.List on that laptop.
func (s *Sandbox) Ports() ([]serialport.Info, error) {
	if !s.machine.laptop.isPlugged() {
		return nil, nil
	}
	return []serialport.Info{{Path: Port, USB: true}}, nil
}

// PlugCable plugs the service cable's adapter into the laptop, or pulls it out.
func (s *Sandbox) PlugCable(in bool) { s.machine.laptop.plug(in) }
