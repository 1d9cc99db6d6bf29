package sandbox

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/summary"
)

// View is the cabinet as someone sees it who stands beside it, and listens to the radio network.
type View struct {
	Sounding bool      // a siren's relay is closed, and so is the cut-off relay if there is one
	Outputs  []Contact // an arm or heartbeat output shows its cut-off relay, and not its pulses
	Inputs   []Contact

	DoorOpen, MainsOn      bool
	Cable, Radio, Receiver bool // plugged in
	OnAir                  bool // a POCSAG call is being sent, or waits to be

	CanReplayPage, CanReplayCallout bool

	Codes   []Sent // the newest, oldest first
	Summary summary.Summary
}

// View does not wait for the daemon.
func (s *Sandbox) View() View {
	m := s.machine
	v := View{
		DoorOpen: m.isOpened("door"), MainsOn: !m.isOpened("mains"),
		Cable: m.laptop.isPlugged(), Radio: m.radio.port.isPlugged(), Receiver: !m.unplugged.Load(),
		OnAir: len(m.waiting) > 0 || m.onAir.Load(), CanReplayPage: m.genuine.Load() != nil,
		Summary: summary.Of(s.config()),
	}
	v.Outputs, v.Inputs, v.Sounding = m.look()
	m.radio.Change(func(*radio.Radio, time.Duration) {
		v.Codes, v.CanReplayCallout = slices.Clone(m.radio.codes), m.radio.genuine != nil
	})
	return v
}
