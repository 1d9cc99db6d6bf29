package update

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/service"
)

const (
	outcomeFile = "update/outcome.json"

	// ReportEvery is the pace of the daemon's reports, and of its looks at the progress, while an attempt is under way.
	ReportEvery = 200 * time.Millisecond
	restEvery   = time.Second
	startWithin = 30 * time.Second
	// No phase lasts this long. The longest waits for a program's end, for a quarter of an hour.
	stuckAfter = 25 * time.Minute
)

// ErrRestarted ends an attempt whose daemon has gone before anything was changed. Nobody may be there any more to want it.
var ErrRestarted = errors.New("the cabinet was restarted")

// Daemon is what an Agent needs of the cabinet. Its methods may be called from any goroutine.
type Daemon interface {
	// Condition asks the control loop, and reports false once that has ended.
	Condition() (Condition, bool)
	// NoteUpdate writes to the journal, and gives that a moment to reach the disk. It too reports false once the loop has ended.
	NoteUpdate(cause string) bool
	// LeaveIfIdle ends the daemon, if no program runs or waits in that very turn of the control loop.
	LeaveIfIdle() bool
	// WhileSteady calls f unless a change of configuration is under way or on trial, and lets none begin meanwhile.
	WhileSteady(f func() error) error
}

// outcome is the last attempt that has ended and is in the journal. It is a stored format.
type outcome struct {
	Attempt *service.Attempt `json:"attempt"`
	Seen    string           `json:"seen"` // the last of root's attempts that has been dealt with
}

// Agent acts for one run of the daemon. Its methods may be called from any goroutine.
type Agent struct {
	system   System
	served   bool // by an installer
	home     Home
	daemon   Daemon
	instance Instance
	restored []string
	staging  sync.Mutex // covers the staged file

	mu      sync.Mutex // covers the three below
	current *Progress  // nil while no attempt is under way
	since   time.Time  // in its present phase
	outcome outcome

	// Owned by run, and after its end by farewell.
	beat     uint64
	keptFor  string
	obstacle string
	left     bool
}

// NewAgent is called before the daemon reads any of its files, since it puts back what a version that was rolled back has spoilt.
// With no system, the daemon takes no update.
func NewAgent(system System, home Home) *Agent {
	a := &Agent{system: cmp.Or(system, "/"), served: system != "", home: home, instance: Instance(rand.Text())}
	if !a.served {
		return a
	}
	a.outcome, _, _ = store.Load[outcome](a.path(outcomeFile)) // without it, an outcome is in the journal twice
	switch progress, isNew := a.readProgress(); {
	case !isNew:
		home.forget()
	case progress.Phase == service.UpdateReturning || progress.Phase == service.UpdateRolledBack:
		a.restored = home.restore()
		fallthrough
	default:
		a.current, a.since = &progress, time.Now()
	}
	return a
}

func (a *Agent) readProgress() (_ Progress, isNew bool) {
	progress, found, _ := store.Load[Progress](a.system.ProgressPath()) // root replaces it in one step
	a.mu.Lock()
	defer a.mu.Unlock()
	return progress, found && progress.ID != a.outcome.Seen
}

// UnderWay reports whether an attempt has been asked for, and has not ended.
func (a *Agent) UnderWay() bool {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.current != nil
}

// latest shows an outcome only once that is in the journal.
func (a *Agent) latest() *service.Attempt {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.current == nil {
		return a.outcome.Attempt
	}
	attempt := a.current.Attempt
	if attempt.Phase.Ended() {
		attempt.Phase = map[service.UpdatePhase]service.UpdatePhase{
			service.UpdateInstalled: service.UpdateOnTrial, service.UpdateRolledBack: service.UpdateReturning, service.UpdateRefused: service.UpdateChecking,
		}[attempt.Phase]
	}
	return &attempt
}

func (a *Agent) ask(o service.UpdateOffer, installed string) error {
	a.daemon.NoteUpdate("version " + o.Version + " has arrived, and is to replace " + installed)
	attempt := service.Attempt{ID: o.ID, Phase: service.UpdateChecking, Old: installed, New: o.Version}
	a.follow(Progress{Attempt: attempt, Asker: a.instance})
	err := store.Save(a.path(RequestFile), Request{ID: o.ID, Asker: a.instance, Version: o.Version, Signature: o.Signature, AllowOlder: o.AllowOlder})
	if err = cannotStage(err); err != nil {
		a.giveUp(attempt, err.Error())
	}
	return err
}

func (a *Agent) follow(p Progress) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.current == nil || *a.current != p {
		a.current, a.since = &p, time.Now()
	}
}

// Start follows root's progress, and comes before any other method. Stop is called when the daemon has written its state for the last time.
func (a *Agent) Start(daemon Daemon) (stop func()) {
	a.daemon = daemon
	stopRunning := failsafe.Start(a.run)
	return func() {
		stopRunning()
		a.farewell()
	}
}

func (a *Agent) run(ctx context.Context) {
	if len(a.restored) > 0 {
		a.daemon.NoteUpdate("put back as before the update: " + strings.Join(a.restored, ", "))
	}
	for a.served && !a.left {
		pause := restEvery
		if a.step() {
			pause = ReportEvery
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

func (a *Agent) step() (underWay bool) {
	progress, takenUp := a.readProgress()
	if takenUp {
		a.follow(progress)
	}
	a.mu.Lock()
	current, waited := a.current, time.Since(a.since)
	a.mu.Unlock()
	switch {
	case current == nil:
		return false
	case current.Phase.Ended():
		a.conclude(current.Attempt)
	case current.Untouched() && current.Asker != a.instance:
		a.giveUp(current.Attempt, ErrRestarted.Error())
	case !takenUp && waited > startWithin:
		a.giveUp(current.Attempt, "the installer has not started; journalctl -u sirene-update on the board says why")
	case waited > stuckAfter:
		a.giveUp(current.Attempt, "the installer has stopped; journalctl -u sirene-update on the board says why")
	default:
		a.takePart(*current)
	}
	return true
}

func (a *Agent) takePart(p Progress) {
	if p.Asker == a.instance && a.keptFor != p.ID {
		a.keptFor, a.obstacle = p.ID, ""
		if err := a.home.keep(); err != nil {
			a.obstacle = "the cabinet cannot copy its files for the way back: " + err.Error()
		}
	}
	if condition, runs := a.daemon.Condition(); runs {
		a.report(Report{Condition: condition, Obstacle: a.obstacle})
	}
	a.left = p.Leave == a.instance && a.daemon.LeaveIfIdle()
}

func (a *Agent) report(r Report) {
	a.beat++
	r.Instance, r.Beat = a.instance, a.beat
	_ = store.Save(filepath.Join(a.system.RunDir(), ReportFile), r) // root takes silence for failure
}

func (a *Agent) farewell() {
	if !a.left {
		return
	}
	if a.keptFor != "" {
		_ = a.home.keep() // the copies of a moment ago serve otherwise
	}
	a.report(Report{Left: true})
}

func (a *Agent) giveUp(attempt service.Attempt, cause string) {
	_ = os.Remove(a.path(RequestFile)) // root may have taken it
	attempt.Phase, attempt.Cause = service.UpdateRefused, cause
	a.conclude(attempt)
}

func (a *Agent) conclude(attempt service.Attempt) {
	if !a.daemon.NoteUpdate(attempt.Outcome()) {
		return // it is the next daemon's to tell
	}
	progress, _ := a.readProgress()
	ended := outcome{&attempt, progress.ID}
	if os.MkdirAll(filepath.Dir(a.path(outcomeFile)), 0o700) == nil {
		_ = store.Save(a.path(outcomeFile), ended) // the journal will have it once more after a restart
	}
	a.home.forget()
	if attempt.Phase == service.UpdateInstalled { // after a failure it spares the next try its transfer
		a.discardStaged()
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.current, a.outcome = nil, ended
}
