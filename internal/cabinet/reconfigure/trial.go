package reconfigure

import (
	"reflect"
	"slices"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/pocsag"
)

const maxRetired = 256

// TrialTime is how long a change has to prove itself.
const TrialTime = 60 * time.Second

// Trial is what a change must prove before it is final, since it could leave the cabinet out of reach, or howling.
type Trial struct {
	Login      bool     // the service port has changed, and someone must get in through it
	Polarity   []string // outputs whose pin now rests at the other level, which someone must find silent
	Reassigned []int    // pins of a siren or aux output that now have another job, which someone must find rewired
}

// Pin is a line with the job that it has or had. Its JSON is a stored format.
type Pin struct {
	Line   int         `json:"line"`
	Role   config.Role `json:"role"`
	Invert bool        `json:"invert"`
}

// playsPrograms reports whether the pin has a closure limit. The wire stays where it is, whatever the next configuration says.
func (p Pin) playsPrograms() bool { return p.Role == config.RoleSiren || p.Role == config.RoleAux }

// jobs lists every line that a configuration uses.
func jobs(cfg *config.Config) (pins []Pin) {
	for _, o := range cfg.Board.Outputs {
		pins = append(pins, Pin{o.Line, o.Role, o.Invert})
	}
	for _, in := range cfg.Board.Inputs {
		pins = append(pins, Pin{Line: in.Line, Role: in.Role})
	}
	if p := cfg.POCSAG; p != nil && p.Signal.Format == pocsag.DataLine {
		pins = append(pins, Pin{Line: p.Line})
	}
	return pins
}

func pinAt(pins []Pin, line int) (Pin, bool) {
	if i := slices.IndexFunc(pins, func(p Pin) bool { return p.Line == line }); i >= 0 {
		return pins[i], true
	}
	return Pin{}, false
}

// Retire lists the pins that have played programs and have no job in next, so that a later job for them still goes on trial.
func Retire(old Checked, next *config.Config) (retired []Pin) {
	used := jobs(next)
	for _, p := range slices.Concat(old.Retired, jobs(old.Config)) {
		if _, taken := pinAt(used, p.Line); p.playsPrograms() && !taken {
			retired = append(retired, p)
		}
	}
	return retired[max(len(retired)-maxRetired, 0):]
}

// TrialOf compares two configurations.
func TrialOf(old Checked, next *config.Config) Trial {
	t := Trial{Login: !reflect.DeepEqual(old.Config.Service, next.Service)}
	driven := jobs(old.Config)
	known := slices.Concat(driven, old.Retired)
	for i, after := range jobs(next) {
		// A pin that nothing drives rests low, or where it was left.
		before, _ := pinAt(driven, after.Line)
		last, _ := pinAt(known, after.Line)
		if after.playsPrograms() && (after.Invert != before.Invert || after.Invert != last.Invert) {
			t.Polarity = append(t.Polarity, next.Board.Outputs[i].Name)
		}
		if last.playsPrograms() && after.Role != last.Role && after.Role != config.RoleSiren {
			t.Reassigned = append(t.Reassigned, after.Line)
		}
	}
	return t
}

// MaySound reports whether the change could hold a siren on.
func (t Trial) MaySound() bool { return t.Polarity != nil || t.Reassigned != nil }

// Passed reports whether nothing is left to prove.
func (t Trial) Passed() bool { return !t.Login && !t.MaySound() }

// Strays sorts the outputs of a change that is rolled back, and that the confirmed configuration will not drive.
// A board may hold their level for good. Those that it has known go off by its polarity, and the others are let go.
func Strays(confirmed Checked, changed config.Board) (off, release config.Board) {
	off, release = changed, changed
	off.Outputs, release.Outputs = nil, nil
	used := jobs(confirmed.Config)
	if b := confirmed.Config.Board; b.Chip != changed.Chip || absolute(b.Port) != absolute(changed.Port) {
		used = nil
	}
	for _, o := range changed.Outputs {
		if _, taken := pinAt(used, o.Line); taken {
			continue
		}
		if pin, known := pinAt(confirmed.Retired, o.Line); known {
			o.Invert = pin.Invert
			off.Outputs = append(off.Outputs, o)
		} else {
			release.Outputs = append(release.Outputs, o)
		}
	}
	return off, release
}
