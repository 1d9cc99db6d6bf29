// Package district is a plan's sirens on virtual time, each with the real core, and the control room that calls them.
package district

import (
	"hash/fnv"
	"slices"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/sim/cabinet"
	"github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

const (
	contactorFollows = 100 * time.Millisecond
	networkTransmits = 5 * time.Minute // TR BOS 3 has 1 to 10 min
	pagingBaud       = 1200
)

// Siren is a site's cabinet in good order: its clock is right, its radio registered, and its contactor follows the relay.
type Siren struct {
	*cabinet.Cabinet
	Site     *plan.Site
	sounding map[string]bool
}

// NewSiren returns it without power. The site must have a configuration. Its random waits depend on the site alone, not on its row.
func NewSiren(site *plan.Site, wall time.Time) *Siren {
	seed := fnv.New64a()
	_, _ = seed.Write([]byte(site.ID)) // never fails
	s := &Siren{Cabinet: cabinet.New(site.Config, seed.Sum64()), Site: site, sounding: map[string]bool{}}
	s.Wall, s.Trusted, s.OnSwitch = wall, true, s.follow
	if site.Config.TETRA != nil {
		s.Radio = &radio.Radio{}
	}
	if p := site.Config.POCSAG; p != nil && p.Coverage > 0 {
		s.hearNetwork(min(networkTransmits, max(p.Coverage/2, time.Second)))
	}
	return s
}

func (s *Siren) follow(change station.Switch) {
	if !s.IsSiren(change.Output) {
		return
	}
	if s.sounding[change.Output] = true; !change.On {
		delete(s.sounding, change.Output)
	}
	if name := s.Input(config.RoleConfirm); name != "" {
		s.At(s.Now()+contactorFollows, func() { s.SetInput(name, s.Sounding()) })
	}
}

func (s *Siren) hearNetwork(every time.Duration) {
	s.At(s.Now()+every, func() {
		s.Handle(station.Paged{Kind: pocsag.Heard, Call: pocsag.Call{Baud: pagingBaud}})
		s.hearNetwork(every)
	})
}

// Sounding reports whether a siren's relay is closed.
func (s *Siren) Sounding() bool { return len(s.sounding) > 0 }

// IsSiren reports whether an output drives a siren.
func (s *Siren) IsSiren(output string) bool {
	return slices.ContainsFunc(s.Site.Config.Board.Outputs, func(o config.Output) bool { return o.Name == output && o.Role == config.RoleSiren })
}

// Input names the one with a role, if the cabinet has it.
func (s *Siren) Input(role config.Role) string {
	for _, in := range s.Site.Config.Board.Inputs {
		if in.Role == role {
			return in.Name
		}
	}
	return ""
}
