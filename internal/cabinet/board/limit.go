package board

import (
	"fmt"
	"time"

	"github.com/sirene/sirene/config"
)

const (
	// These repeat the engine's limits on purpose: neither relies on the other.
	maxSirenClosure = 120 * time.Second
	maxAuxClosure   = 24 * time.Hour
	limitMargin     = time.Second
)

// Limits is the longest closure of each output that programs may drive.
type Limits map[string]time.Duration

// LimitsFor allows each output its programs' longest closure and a second more.
func LimitsFor(cfg *config.Config) Limits {
	limits := Limits{}
	for _, o := range cfg.Board.Outputs {
		ceiling := map[config.Role]time.Duration{config.RoleSiren: maxSirenClosure, config.RoleAux: maxAuxClosure}[o.Role]
		if ceiling == 0 {
			continue
		}
		var longest time.Duration
		for _, p := range cfg.Siren.Programs {
			for i := 0; p.Output == o.Name && i < len(p.Steps); i += 2 {
				longest = max(longest, p.Steps[i])
			}
		}
		limits[o.Name] = min(longest, ceiling) + limitMargin
	}
	return limits
}

func (b *Board) overdue() error {
	for _, o := range b.outputs {
		if o.on && o.limit > 0 && !time.Now().Before(o.cutAt) {
			return fmt.Errorf("output %s was still on after %v, and the board has cut it off", o.Name, o.limit)
		}
	}
	return nil
}

func (b *Board) armLimit(timer *time.Timer) {
	timer.Stop()
	var first time.Time
	for _, o := range b.outputs {
		if o.on && o.limit > 0 && (first.IsZero() || o.cutAt.Before(first)) {
			first = o.cutAt
			timer.Reset(time.Until(first))
		}
	}
}
