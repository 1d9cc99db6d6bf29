// Package target has the three cabinets on which a scenario can run: one on virtual
// time, the real binary on pseudo-terminals, and a separate cabinet wired to a rig.
package target

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/textfile"
)

// Target is what scenarios run on.
type Target struct {
	// Longest makes a target on real time skip every scenario that lasts longer. Zero is no limit.
	Longest time.Duration

	name     string
	realTime bool
	slack    time.Duration // added to every tolerance
	jobs     int
	lasting  bool          // one cabinet serves all scenarios
	stagger  time.Duration // between the starts of scenarios that run side by side
	cannot   func(*scenario.Scenario) (reason string)
	Open     func(context.Context, *scenario.Run) (scenario.Bench, error)
	release  func() error
}

// Close leaves the target as it was found.
func (t *Target) Close() error {
	if t.release == nil {
		return nil
	}
	return t.release()
}

// Run performs scenarios, side by side where the target can, and calls progress as each one ends.
func (t *Target) Run(ctx context.Context, scenarios []*scenario.Scenario, progress func(scenario.Result)) []scenario.Result {
	results := make([]scenario.Result, len(scenarios))
	order := make([]int, len(scenarios))
	for i := range order {
		order[i] = i
	}
	if t.realTime && t.jobs > 1 { // the longest first, so that all end together
		slices.SortStableFunc(order, func(a, b int) int { return int((scenarios[b].End - scenarios[a].End) / time.Second) })
	}
	var running sync.WaitGroup
	var reporting sync.Mutex
	slots := make(chan struct{}, t.jobs)
	for _, i := range order {
		slots <- struct{}{}
		running.Go(func() {
			defer func() { <-slots }()
			results[i] = t.RunOne(ctx, scenarios[i])
			reporting.Lock()
			defer reporting.Unlock()
			if progress != nil {
				progress(results[i])
			}
		})
		if t.stagger > 0 && t.skips(scenarios[i]) == "" && ctx.Err() == nil {
			time.Sleep(t.stagger)
		}
	}
	running.Wait()
	return results
}

// rest is how long after a scenario the next must wait. A site's own configuration is left alone, so only time ends its lockouts.
func (t *Target) rest(s *scenario.Scenario) time.Duration {
	if t.lasting && s.Site {
		return s.Config.Siren.Lockout
	}
	return 0
}

func (t *Target) skips(s *scenario.Scenario) string {
	if reason := t.cannot(s); reason != "" {
		return reason
	}
	if length := s.End + t.rest(s); t.realTime && t.Longest > 0 && length > t.Longest {
		return fmt.Sprintf("it lasts %s, and the limit on real time (--longest) is %s", textfile.FormatDuration(length), textfile.FormatDuration(t.Longest))
	}
	return ""
}

// RunOne performs one scenario, or says why the target skips it.
func (t *Target) RunOne(ctx context.Context, s *scenario.Scenario) scenario.Result {
	if reason := t.skips(s); reason != "" {
		return scenario.Result{Name: s.Name, Title: s.Title, Skipped: reason, Scenario: s}
	}
	return s.Play(ctx, t.Open, t.slack, t.rest(s))
}

// String says what the target is.
func (t *Target) String() string { return t.name }
