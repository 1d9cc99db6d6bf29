package siren

import (
	"context"
	"slices"
	"time"

	"github.com/looplab/fsm"
)

// State is what the siren is doing.
type State string

// The states of the siren, and of each aux output.
const (
	Idle     State = "idle"
	Delaying State = "delaying"
	Sounding State = "sounding"
	Pausing  State = "pausing"
)

type transition string

const (
	take   transition = "take"
	start  transition = "start"
	cancel transition = "cancel"
	finish transition = "finish"
	rest   transition = "rest"
)

// maxRemembered bounds the runs that hold a lockout. Only bench settings, with
// steps of milliseconds and a long lockout, can reach it.
const maxRemembered = 1024

// lane plays one program at a time. All siren outputs share one; each aux output has its own.
type lane struct {
	machine *fsm.FSM
	aux     string // the aux output, or empty for the siren

	current *run
	step    int
	due     time.Duration // end of the delay, the step or the pause
	queue   []*run
	started []*run // in the order of their starts, while they sound or hold a lockout
}

func newLane(aux string) *lane {
	edge := func(t transition, from, to State) fsm.EventDesc {
		return fsm.EventDesc{Name: string(t), Src: []string{string(from)}, Dst: string(to)}
	}
	// No callbacks: the library runs some under its lock, and drops misspelt ones.
	return &lane{aux: aux, machine: fsm.NewFSM(string(Idle), fsm.Events{
		edge(take, Idle, Delaying),
		edge(start, Delaying, Sounding),
		edge(cancel, Delaying, Idle),
		edge(finish, Sounding, Pausing),
		edge(rest, Pausing, Idle),
	}, nil)}
}

func (l *lane) state() State { return State(l.machine.Current()) }

func (l *lane) move(t transition) {
	// Never a cancellable context: it would wedge the machine for good.
	if err := l.machine.Event(context.Background(), string(t)); err != nil {
		panic("siren: " + err.Error())
	}
}

func (l *lane) remember(r *run) {
	if len(l.started) == maxRemembered {
		l.started = slices.Delete(l.started, 0, 1)
	}
	l.started = append(l.started, r)
}

// runs lists all that the lane knows of, in the order in which they are heard.
func (l *lane) runs() []*run {
	runs := slices.Clone(l.started)
	if l.state() == Delaying {
		runs = append(runs, l.current)
	}
	return append(runs, l.queue...)
}

func (l *lane) dequeue(r *run) {
	l.queue = slices.DeleteFunc(l.queue, func(queued *run) bool { return queued == r })
}
