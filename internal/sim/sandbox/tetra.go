package sandbox

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/tetra"
)

const (
	keptCodes     = 100
	routingWithin = 2 * time.Second
	firstStranger = 7777777
	alarmSeverity = 7
)

// The failures of a callout, and of a replay on either path.
var (
	ErrNoTETRA         = errors.New("the cabinet has no TETRA radio configured")
	ErrRadioAway       = errors.New("the radio is unplugged, or the cabinet has not set it up yet")
	ErrNothingToReplay = errors.New("no genuine alarm has been sent yet")
)

// Sent is a status code that has gone over the air.
type Sent struct {
	Time time.Time
	To   tetra.ISSI
	Code feedback.Code
}

// tetraRadio puts the simulated radio on a port.
type tetraRadio struct {
	*radio.Live
	port *port

	// These are used within Change alone.
	codes   []Sent
	number  uint8
	genuine []tetra.SDS // the last callout that was
}

func newRadio() *tetraRadio {
	r := &tetraRadio{}
	r.port = &port{sent: func(data []byte, _ int) { r.Hear(data) }}
	r.Live = radio.NewLive(func(t radio.Transmission) {
		if code, ok := t.Code(); ok {
			r.codes = append(r.codes[max(len(r.codes)+1-keptCodes, 0):], Sent{time.Now(), t.To, feedback.Code(code)})
		}
	})
	return r
}

func (r *tetraRadio) run(ctx context.Context) { r.Speak(r, ctx.Done()) }

// Write hands what the radio says to the port's user.
func (r *tetraRadio) Write(text []byte) (int, error) {
	r.port.deliver(text)
	return len(text), nil
}

// awaitRouting gives a cabinet that has just been configured the time to set its radio up.
func (r *tetraRadio) awaitRouting() error {
	for giveUp := time.Now().Add(routingWithin); r.port.isPlugged() && time.Now().Before(giveUp); time.Sleep(pollEvery) {
		routes := false
		if r.Change(func(sim *radio.Radio, _ time.Duration) { routes = sim.Routes() }); routes && r.port.baud() != 0 {
			return nil
		}
	}
	return ErrRadioAway
}

func (r *tetraRadio) deliver(parts []tetra.SDS) error {
	if err := r.awaitRouting(); err != nil {
		return err
	}
	r.Change(func(sim *radio.Radio, now time.Duration) {
		for _, sds := range parts {
			sim.Deliver(now, sds)
		}
	})
	return nil
}

// PlugRadio plugs the radio's USB cable into the cabinet, or pulls it out.
func (s *Sandbox) PlugRadio(in bool) { s.machine.radio.port.plug(in) }

// Callout sends an alarm from the first permitted sender, to an address that need not be the cabinet's.
func (s *Sandbox) Callout(group tetra.GSSI, sub tetra.SubAddress) error {
	parts, err := s.sendCallout(group, sub, func(permitted []tetra.ISSI) tetra.ISSI {
		return append(slices.Clone(permitted), firstStranger)[0]
	})
	if r := s.machine.radio; err == nil {
		r.Change(func(*radio.Radio, time.Duration) { r.genuine = parts })
	}
	return err
}

// ForgeCallout sends an alarm from a radio that is not permitted to.
func (s *Sandbox) ForgeCallout(group tetra.GSSI, sub tetra.SubAddress) error {
	_, err := s.sendCallout(group, sub, func(permitted []tetra.ISSI) tetra.ISSI {
		stranger := tetra.ISSI(firstStranger)
		for slices.Contains(permitted, stranger) {
			stranger++
		}
		return stranger
	})
	return err
}

// ReplayCallout sends the last genuine callout again, bit for bit.
func (s *Sandbox) ReplayCallout() error {
	r := s.machine.radio
	var parts []tetra.SDS
	if r.Change(func(*radio.Radio, time.Duration) { parts = r.genuine }); parts == nil {
		return ErrNothingToReplay
	}
	return r.deliver(parts)
}

func (s *Sandbox) sendCallout(group tetra.GSSI, sub tetra.SubAddress, sender func(permitted []tetra.ISSI) tetra.ISSI) ([]tetra.SDS, error) {
	cfg, r := s.config().TETRA, s.machine.radio
	if cfg == nil {
		return nil, ErrNoTETRA
	}
	callout := radio.Callout{Severity: alarmSeverity, SubAddresses: []tetra.SubAddress{sub}, Text: "Sirenenalarm"}
	r.Change(func(*radio.Radio, time.Duration) {
		r.number = r.number%250 + 1
		callout.Number, callout.Reference = r.number, r.number
	})
	encoded, err := callout.Encode()
	if err != nil {
		return nil, err
	}
	var parts []tetra.SDS
	for _, data := range encoded {
		parts = append(parts, tetra.SDS{From: sender(cfg.Callouts.Senders), To: group, Data: data, Encrypted: cfg.Callouts.RequireEncryption})
	}
	return parts, r.deliver(parts)
}
