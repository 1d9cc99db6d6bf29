package sandbox

import (
	crand "crypto/rand"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/sim/sealer"
	"github.com/sirene/sirene/pocsag"
)

const pageText = "Sirenenalarm"

// The failures of a POCSAG call.
var (
	ErrNoPOCSAG     = errors.New("the cabinet has no POCSAG receiver configured")
	ErrReceiverAway = errors.New("the POCSAG receiver is unplugged")
	ErrAirBusy      = errors.New("earlier calls are still waiting for the transmitter")
)

// Page sends a call as a control room that has the cabinet's keys and passwords would. The address need not be the cabinet's.
// It returns at once, and the call is on the air for about two seconds.
func (s *Sandbox) Page(ric pocsag.RIC, f pocsag.Function) error {
	call, err := s.compose(pocsag.Address{RIC: ric, Function: f}, true)
	if err == nil {
		err = s.transmit(call)
	}
	if err == nil {
		s.machine.genuine.Store(&call)
	}
	return err
}

// ForgePage sends a call as someone would who knows the scheme and not the secret. On an address with no authentication, that is a genuine call.
func (s *Sandbox) ForgePage(ric pocsag.RIC, f pocsag.Function) error {
	call, err := s.compose(pocsag.Address{RIC: ric, Function: f}, false)
	if err != nil {
		return err
	}
	return s.transmit(call)
}

// ReplayPage sends the last genuine call again, bit for bit.
func (s *Sandbox) ReplayPage() error {
	call := s.machine.genuine.Load()
	if call == nil {
		return ErrNothingToReplay
	}
	return s.transmit(*call)
}

func (s *Sandbox) compose(to pocsag.Address, knowsSecret bool) (call pocsag.Call, err error) {
	cfg := s.config().POCSAG
	if cfg == nil {
		return call, ErrNoPOCSAG
	}
	if err := to.RIC.Validate(); err != nil {
		return call, err
	}
	if to.Function > 3 {
		return call, errors.New("a function is A, B, C or D")
	}
	known := cfg.Calls
	if !knowsSecret {
		known.Keys, known.Passwords = slices.Clone(known.Keys), nil
		for i := range known.Keys { // their indexes can be heard on the air
			_, _ = crand.Read(known.Keys[i].Secret[:]) // never fails
		}
	}
	return sealer.Call(known, to, pageText, time.Now(), uint16(rand.Uint32()))
}

func (s *Sandbox) transmit(call pocsag.Call) error {
	switch {
	case s.config().POCSAG == nil:
		return ErrNoPOCSAG
	case s.machine.unplugged.Load():
		return ErrReceiverAway
	}
	select {
	case s.machine.waiting <- pocsag.Encode(call):
		return nil
	default:
		return ErrAirBusy
	}
}
