package daemon

import (
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/station"
)

// arm is the outputs that hold a cut-off relay closed while a siren program sounds. It is
// the control loop's: each pulse is asked for there, so a loop that hangs lets the relay drop.
type arm struct {
	outputs []string
	ticker  *time.Ticker // nil while no program sounds
}

func newArm(b config.Board) (a arm) {
	for _, o := range b.Outputs {
		if o.Role == config.RoleArm {
			a.outputs = append(a.outputs, o.Name)
		}
	}
	return a
}

func (a *arm) set(pins *board.Board, on bool) {
	if on == (a.ticker != nil) {
		return
	}
	for _, name := range a.outputs {
		pins.Set(station.Switch{Output: name, On: on})
	}
	if a.ticker = nil; on {
		a.ticker = time.NewTicker(2 * board.PulseWidth)
	}
}

func (a *arm) due() <-chan time.Time {
	if a.ticker == nil {
		return nil
	}
	return a.ticker.C
}

func (a *arm) pulse(pins *board.Board) {
	for _, name := range a.outputs {
		pins.Pulse(name)
	}
}
