package hil

import (
	"context"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/hil/internal/target"
)

// Target is what scenarios run on.
type Target struct {
	// Longest makes a target on real time skip every scenario that lasts longer. Zero is no limit.
	Longest time.Duration

	runner target.Target
}

// Virtual returns the target on which a minute takes microseconds: the station
// itself, fed with modulated audio and AT bytes through the real decoders.
func Virtual() *Target { return &Target{runner: *target.Virtual()} }

// Binary returns the target that runs a sirene binary as a child process on
// pseudo-terminals, in real time, with up to jobs scenarios side by side.
func Binary(path string, jobs int) *Target { return &Target{runner: *target.Binary(path, jobs)} }

// Rig returns the target that a rig file describes. With a service port it
// gives the cabinet each scenario's configuration, and Close puts the old one back.
// Without, it runs only acceptance tests, on the cabinet as it is.
func Rig(ctx context.Context, path, password string) (*Target, error) {
	runner, err := target.Rig(ctx, path, password)
	if err != nil {
		return nil, err
	}
	return &Target{runner: *runner}, nil
}

// Run performs scenarios, side by side where the target can, and calls progress as each one ends.
func (t *Target) Run(ctx context.Context, scenarios []*Scenario, progress func(Result)) []Result {
	runner := t.runner
	runner.Longest = t.Longest
	scripts := convert(scenarios, func(s *Scenario) *scenario.Scenario { return &s.script })
	return convert(runner.Run(ctx, scripts, func(r scenario.Result) {
		if progress != nil {
			progress(publicResult(r))
		}
	}), publicResult)
}

// Close leaves the target as it was found.
func (t *Target) Close() error { return t.runner.Close() }
