package station

import "github.com/sirene/sirene/siren"

// Sounding reports whether a program runs on a siren output, in a tone or between two.
func (s *Station) Sounding() bool {
	state, _ := s.engine.State()
	return state == siren.Sounding
}
