package hil

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sirene/sirene/config"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/textfile"
	"github.com/sirene/sirene/pocsag"
)

// need is something that a stimulus asks of the target.
type need uint

const (
	needRadio need = 1 << iota
	needAudio
	needService
	needClock // a cabinet clock that is right, and proven
	needPlug
	needSensor
	needPower
	needInside // a hand on the daemon's inner parts, or on the system clock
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
	cannot   func(*Scenario) (reason string)
	open     func(context.Context, *run) (bench, error)
	release  func() error
}

// bench is one cabinet, set up for one scenario. Its instants are its own.
type bench interface {
	// start returns once the cabinet is ready, with the instant that becomes the scenario's 0.
	start() (time.Duration, error)
	now() time.Duration
	waitUntil(time.Duration) error
	close()

	radio(func(r *simradio.Radio, now time.Duration))
	plug(in bool) error
	play(audio []byte) error
	setInput(name string, high bool)
	setSensor(station.Reading) error
	power(on bool) error
	serve(order) error
}

// Result is how a scenario went.
type Result struct {
	Name, Title string
	Skipped     string // why the target cannot perform it
	Failures    []Failure
	Took        time.Duration

	scenario *Scenario
	seen     []observation
	windows  []window
}

// Failure is one difference between a scenario and what the cabinet did.
type Failure struct {
	Line           int
	Expected, Seen string
}

// run is a scenario under way.
type run struct {
	*Scenario
	trace
	bench     bench
	origin    time.Duration
	startTime time.Time // the true time at origin
	pending   []step
	current   step

	calloutNumber    uint8
	sealCount        uint16
	calls            map[string]pocsag.Call
	contactorFollows atomic.Bool
}

// Close leaves the target as it was found.
func (t *Target) Close() error {
	if t.release == nil {
		return nil
	}
	return t.release()
}

// Run performs scenarios, side by side where the target can, and calls progress as each one ends.
func (t *Target) Run(ctx context.Context, scenarios []*Scenario, progress func(Result)) []Result {
	results := make([]Result, len(scenarios))
	order := make([]int, len(scenarios))
	for i := range order {
		order[i] = i
	}
	if t.realTime && t.jobs > 1 { // the longest first, so that all end together
		slices.SortStableFunc(order, func(a, b int) int { return int((scenarios[b].end - scenarios[a].end) / time.Second) })
	}
	var running sync.WaitGroup
	var reporting sync.Mutex
	slots := make(chan struct{}, t.jobs)
	for _, i := range order {
		slots <- struct{}{}
		running.Go(func() {
			defer func() { <-slots }()
			results[i] = t.runOne(ctx, scenarios[i])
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
func (t *Target) rest(s *Scenario) time.Duration {
	if t.lasting && s.site {
		return s.cfg.Siren.Lockout
	}
	return 0
}

func (t *Target) skips(s *Scenario) string {
	if reason := t.cannot(s); reason != "" {
		return reason
	}
	if length := s.end + t.rest(s); t.realTime && t.Longest > 0 && length > t.Longest {
		return fmt.Sprintf("it lasts %s, and the limit on real time (--longest) is %s", textfile.FormatDuration(length), textfile.FormatDuration(t.Longest))
	}
	return ""
}

func (t *Target) runOne(ctx context.Context, s *Scenario) (result Result) {
	result = Result{Name: s.name, Title: s.title, Skipped: t.skips(s), scenario: s}
	if result.Skipped != "" {
		return result
	}
	began := time.Now()
	r := &run{Scenario: s, pending: slices.Clone(s.steps), calls: map[string]pocsag.Call{}, current: step{line: 1}}
	err := ctx.Err()
	if err == nil {
		r.bench, err = t.open(ctx, r)
	}
	if err == nil {
		err = r.perform(t.slack + t.rest(s))
		result.seen = r.take(r.origin, s.end+t.slack)
	}
	if result.Took = time.Since(began); err != nil {
		result.fail(r.current.line, "the scenario to run", err.Error())
	} else {
		result.judge(t.slack)
	}
	return result
}

func (r *run) perform(overtime time.Duration) (err error) {
	defer r.bench.close()
	defer r.close()
	for started := false; ; {
		if !started && (len(r.pending) == 0 || r.pending[0].at != before) {
			if r.origin, err = r.bench.start(); err != nil {
				return err
			}
			started = true
		}
		if len(r.pending) == 0 || r.pending[0].at > r.end {
			return r.bench.waitUntil(r.origin + r.end + overtime)
		}
		r.current, r.pending = r.pending[0], r.pending[1:]
		if started {
			err = r.bench.waitUntil(r.origin + r.current.at)
		}
		if err == nil {
			err = r.current.do(r)
		}
		if err != nil {
			return err
		}
	}
}

// later adds a stimulus some time after the present one.
func (r *run) later(after time.Duration, do func(*run) error) {
	st := step{line: r.current.line, at: r.current.at + after, do: do}
	i, _ := slices.BinarySearchFunc(r.pending, st.at, func(s step, at time.Duration) int {
		if s.at < at {
			return -1
		}
		return 1
	})
	r.pending = slices.Insert(r.pending, i, st)
}

func (r *run) trueTime() time.Time { return r.startTime.Add(r.bench.now() - r.origin) }

// edge notes a change of an output. It returns whether the confirm input is to follow it.
func (r *run) edge(at time.Duration, o config.Output, on bool) (follow bool) {
	if o.Role != config.RoleHeartbeat {
		r.add(observation{kind: switched, at: at, name: o.Name, on: on})
	}
	return o.Role == config.RoleSiren && r.contactorFollows.Load()
}
