package scenario

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sirene/sirene/config"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

// Need is something that a stimulus asks of the target.
type Need uint

// The needs.
const (
	NeedRadio Need = 1 << iota
	NeedAudio
	NeedService
	NeedClock // a cabinet clock that is right, and proven
	NeedPlug
	NeedSensor
	NeedPower
	NeedInside // a hand on the daemon's inner parts, or on the system clock
)

// Bench is one cabinet, set up for one scenario. Its instants are its own.
type Bench interface {
	// start returns once the cabinet is ready, with the instant that becomes the scenario's 0.
	Start() (time.Duration, error)
	Now() time.Duration
	WaitUntil(time.Duration) error
	Close()

	ChangeRadio(func(r *simradio.Radio, now time.Duration))
	Plug(in bool) error
	Play(audio []byte) error
	SetInput(name string, high bool)
	SetSensor(station.Reading) error
	Power(on bool) error
	Serve(Order) error
}

// Inside is the bench on virtual time. The other targets skip every scenario with NeedInside.
type Inside interface{ Inside() *simcabinet.Cabinet }

func (r *Run) inside() *simcabinet.Cabinet { return r.bench.(Inside).Inside() }

// Result is how a scenario went.
type Result struct {
	Name, Title string
	Skipped     string // why the target cannot perform it
	Failures    []Failure
	Took        time.Duration

	Scenario *Scenario
	Seen     []Observation
	Windows  []Window
}

// Failure is one difference between a scenario and what the cabinet did.
type Failure struct {
	Line           int
	Expected, Seen string
}

// Run is a scenario under way.
type Run struct {
	*Scenario
	trace
	bench     Bench
	Origin    time.Duration
	StartTime time.Time // the true time at origin
	pending   []Step
	current   Step

	CalloutNumber    uint8
	sealCount        uint16
	calls            map[string]pocsag.Call
	contactorFollows atomic.Bool
}

// Play performs the scenario on the bench that open returns, and judges what was seen.
// slack is added to every tolerance, and the bench stays open for the time rest after the end.
func (s *Scenario) Play(ctx context.Context, open func(context.Context, *Run) (Bench, error), slack, rest time.Duration) Result {
	result := Result{Name: s.Name, Title: s.Title, Scenario: s}
	began := time.Now()
	r := &Run{Scenario: s, pending: slices.Clone(s.Steps), calls: map[string]pocsag.Call{}, current: Step{Line: 1}}
	err := ctx.Err()
	if err == nil {
		r.bench, err = open(ctx, r)
	}
	if err == nil {
		err = r.perform(slack + rest)
		result.Seen = r.take(r.Origin, s.End+slack)
	}
	if result.Took = time.Since(began); err != nil {
		result.fail(r.current.Line, "the scenario to run", err.Error())
	} else {
		result.judge(slack)
	}
	return result
}

func (r *Run) perform(overtime time.Duration) (err error) {
	defer r.bench.Close()
	defer r.close()
	for started := false; ; {
		if !started && (len(r.pending) == 0 || r.pending[0].At != before) {
			if r.Origin, err = r.bench.Start(); err != nil {
				return err
			}
			started = true
		}
		if len(r.pending) == 0 || r.pending[0].At > r.End {
			return r.bench.WaitUntil(r.Origin + r.End + overtime)
		}
		r.current, r.pending = r.pending[0], r.pending[1:]
		if started {
			err = r.bench.WaitUntil(r.Origin + r.current.At)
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
func (r *Run) later(after time.Duration, do func(*Run) error) {
	st := Step{Line: r.current.Line, At: r.current.At + after, do: do}
	i, _ := slices.BinarySearchFunc(r.pending, st.At, func(s Step, at time.Duration) int {
		if s.At < at {
			return -1
		}
		return 1
	})
	r.pending = slices.Insert(r.pending, i, st)
}

// TrueTime is the senders' time of day, whatever the cabinet's clock says.
func (r *Run) TrueTime() time.Time { return r.StartTime.Add(r.bench.Now() - r.Origin) }

// pulses reports whether an output only feeds a cut-off relay. Scenarios leave those out.
func pulses(o config.Output) bool { return o.Role == config.RoleHeartbeat || o.Role == config.RoleArm }

// Edge notes a change of an output. It returns whether the confirm input is to follow it.
func (r *Run) Edge(at time.Duration, o config.Output, on bool) (follow bool) {
	if !pulses(o) {
		r.Add(Observation{Kind: Switched, At: at, Name: o.Name, On: on})
	}
	return o.Role == config.RoleSiren && r.contactorFollows.Load()
}

// DefaultStart is the true time at which a scenario with no date begins.
var DefaultStart = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)
