package daemon

import (
	"cmp"
	"errors"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/cabinet/console"
	"github.com/sirene/sirene/internal/serialport"
)

// serviceHealth is what keeps a technician out since the start. A cable's adapter that is taken away later is no fault.
type serviceHealth struct{ port, password failure }

func (d *daemon) serviceFailure() string {
	if d.Running().Config.Service == nil {
		return ""
	}
	return cmp.Or(d.service.port.String(), d.service.password.String())
}

func (d *daemon) tryServicePort(s *config.Service, patience backoff.Patience) error {
	if s == nil {
		return nil
	}
	d.service.password.set(console.CheckPassword(d.home.StateDir))
	port, err := d.OpenPort(*s)
	switch {
	case err == nil:
		port.Close()
	case patience.Refuses(err, !isLasting(err)):
		return err
	case patience == backoff.Unlimited:
		d.service.port.set(err)
	}
	return nil
}

func (d *daemon) servicePortChanged(err error) {
	if err == nil {
		d.service.port.set(nil)
	} else {
		d.log.Warn().Err(err).Msg("the service port has failed")
	}
}

// samePort sees through the names of a port, which cannot be tried while it is served under another.
func (d *daemon) samePort(a, b *config.Service) bool {
	return a != nil && b != nil && d.machine.PortDevice(a.Port) == d.machine.PortDevice(b.Port)
}

func (d *daemon) OpenPort(s config.Service) (*serialport.Port, error) {
	return d.machine.OpenPort(s.Port, serialport.Options{Baud: s.Baud})
}

// isLasting tells a port that is wrongly named, or another's, from one that is merely not plugged in.
func isLasting(err error) bool {
	return errors.Is(err, serialport.ErrBusy) || errors.Is(err, serialport.ErrNotSerial)
}
