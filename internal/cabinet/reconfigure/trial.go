package reconfigure

import (
	"reflect"

	"github.com/sirene/sirene/config"
)

// Trial is what a change must prove before it is final, since it could leave the cabinet out of reach, or howling.
type Trial struct {
	Login  bool     // the service port has changed, and someone must get in through it
	Turned []string // outputs whose pin now rests at the other level, which someone must find silent
}

// TrialOf compares two configurations.
func TrialOf(old, next *config.Config) Trial {
	t := Trial{Login: !reflect.DeepEqual(old.Service, next.Service)}
	restedHigh := map[int]bool{} // a pin that nothing drives rests low
	for _, before := range old.Board.Outputs {
		restedHigh[before.Line] = before.Invert
	}
	for _, after := range next.Board.Outputs {
		if after.Invert != restedHigh[after.Line] && (after.Role == config.RoleSiren || after.Role == config.RoleAux) {
			t.Turned = append(t.Turned, after.Name)
		}
	}
	return t
}

// Passed reports whether nothing is left to prove.
func (t Trial) Passed() bool { return !t.Login && t.Turned == nil }
