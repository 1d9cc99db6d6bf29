package target

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/cabinet/board"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	"github.com/sirene/sirene/internal/station"
)

const (
	pollRecords   = 100 * time.Millisecond
	maxRestRounds = 40
)

// rigBench is the rig's pins, ports and player, for one scenario.
type rigBench struct {
	*realTime
	rig     *rig
	files   scenario.Files
	wiring  *config.Config // the cabinet's, as it runs
	pins    atomic.Pointer[board.Board]
	on      map[string]bool // owned by the pins' goroutine
	broken  atomic.Pointer[error]
	closers []func()
}

func (g *rig) open(ctx context.Context, r *scenario.Run) (scenario.Bench, error) {
	b := &rigBench{realTime: newRealTime(ctx, r), rig: g, wiring: r.Config, on: map[string]bool{}}
	b.client = g.client
	if r.Site { // the cabinet is not reset, and must not take this run for the repeat of the last
		r.CalloutNumber = uint8(time.Now().Unix() / 4)
	}
	err := b.prepare()
	if err != nil {
		b.Close()
	}
	return b, err
}

func (b *rigBench) prepare() (err error) {
	if !b.run.Site {
		if b.files, err = b.run.Cabinet.Rewired(b.rig.rewire(b.run.Scenario)); err != nil {
			return err
		}
		var problems config.Problems
		if b.wiring, problems = b.files.Check(); b.wiring == nil {
			return problems.Err()
		}
		if err := b.rig.reset(b.ctx); err != nil {
			return err
		}
	} else if b.client != nil {
		if err := b.rig.stayLoggedIn(b.ctx); err != nil {
			return err
		}
	}
	if err := b.openPins(); err != nil {
		return err
	}
	if p := b.rig.Radio; p != nil {
		port, err := serialport.Open(p.Port, serialport.Options{Baud: p.Baud})
		if err != nil {
			return err
		}
		b.closers = append(b.closers, port.Abandon)
		b.speakRadio(port)
		go func() {
			for chunk := range port.Chunks() {
				b.hearRadioPort(chunk)
			}
		}()
	}
	return b.openAudio()
}

// openPins mirrors the cabinet's: its inputs are our outputs. Each of those is "on" while it is not at rest.
func (b *rigBench) openPins() error {
	mirror := config.Board{Driver: "gpio", Chip: b.rig.Chip}
	for _, in := range b.wiring.Board.Inputs {
		if line, wired := b.rig.line(b.run.Scenario, "input", in.Name); wired {
			mirror.Outputs = append(mirror.Outputs, config.Output{Name: in.Name, Line: line, Invert: simcabinet.AtRest(in) != in.Invert})
		}
	}
	for _, o := range b.wiring.Board.Outputs {
		if line, wired := b.rig.line(b.run.Scenario, "output", o.Name); wired {
			mirror.Inputs = append(mirror.Inputs, config.Input{Name: o.Name, Line: line, Invert: o.Invert, Bias: "none"})
		}
	}
	pins, err := board.Open(mirror, nil, b.hearPins)
	if err == nil {
		b.pins.Store(pins)
		b.closers = append(b.closers, pins.Close)
	}
	return err
}

func (b *rigBench) hearPins(_ context.Context, e station.Event) {
	switch e := e.(type) {
	case station.Health:
		if e.Failure != "" {
			b.broken.Store(new(errors.New("the rig's pins have failed: " + e.Failure)))
		}
	case station.Input:
		for _, o := range b.wiring.Board.Outputs {
			if o.Name == e.Name && b.on[o.Name] != e.High {
				if b.on[o.Name] = e.High; b.run.Edge(b.Now(), o, e.High) {
					b.SetInput("confirm", e.High)
				}
			}
		}
	}
}

func (b *rigBench) openAudio() error {
	a := b.rig.Audio
	if a == nil {
		return nil
	}
	var sink io.WriteCloser
	var err error
	if a.File != "" {
		sink, err = os.OpenFile(a.File, os.O_RDWR|syscall.O_NOCTTY, 0) // for reading too, so that a FIFO need not have its reader yet
	} else {
		player := exec.CommandContext(b.ctx, a.Command[0], a.Command[1:]...)
		if sink, err = player.StdinPipe(); err == nil {
			err = player.Start()
		}
		b.closers = append(b.closers, func() { _ = player.Wait() })
	}
	if err != nil {
		return fmt.Errorf("the rig's audio does not open: %w", err)
	}
	context.AfterFunc(b.ctx, func() { _ = sink.Close() })
	b.streamAudio(func(chunk []byte) {
		if _, err := sink.Write(chunk); err != nil && b.ctx.Err() == nil {
			b.broken.Store(new(fmt.Errorf("the rig's audio has failed: %w", err)))
		}
	})
	return nil
}

func (b *rigBench) Start() (time.Duration, error) {
	if !b.run.Site {
		if err := errors.Join(b.Serve(scenario.ClockOrder(time.Now())), b.watchRecords()); err != nil {
			return 0, err
		}
		b.clientMu.Lock()
		err := b.rig.put(b.ctx, b.files)
		b.clientMu.Unlock()
		if err != nil {
			return 0, err
		}
	}
	var err error
	if b.rig.Radio != nil && b.wiring.TETRA != nil {
		err = b.awaitRadio()
	}
	if err == nil && b.run.Site {
		err = b.awaitRest()
	}
	return b.begin(), err
}

// awaitRest lets a cabinet that is not reset say what it has kept to itself while
// the rig was away, and see its contacts healthy. None of that is the scenario's doing.
func (b *rigBench) awaitRest() error {
	quiet, until := time.Second, b.Now()
	if t := b.wiring.TETRA; t != nil && b.rig.Radio != nil {
		quiet = t.Feedback.Window + scenario.EachSend
	}
	for _, in := range b.wiring.Board.Inputs {
		if !b.rig.rested {
			until = max(until, b.Now()+in.Settle)
		}
	}
	b.rig.rested = true
	for range maxRestRounds {
		if err := b.WaitUntil(max(until, b.Now()) + quiet); err != nil || !b.run.ForgetCodes() {
			return err
		}
	}
	return errors.New("the cabinet does not stop sending codes; look at its status, and check the wiring of its inputs")
}

func (b *rigBench) watchRecords() error {
	first, err := b.ask(service.Request{Command: "events"})
	if err != nil {
		return err
	}
	b.tasks.Go(func() {
		for cursor := first.Cursor; b.realTime.WaitUntil(b.Now()+pollRecords) == nil; {
			b.clientMu.Lock()
			// Not cancelled with the scenario, which would leave the conversation in mid-frame.
			news, err := b.client.Do(context.WithoutCancel(b.ctx), service.Request{Command: "events", Argument: strconv.FormatUint(cursor, 10)})
			b.clientMu.Unlock()
			if err != nil {
				b.broken.Store(&err)
				return
			}
			for _, rec := range news.Records {
				b.run.Add(scenario.Observation{Kind: scenario.Recorded, At: b.Now(), Name: string(rec.Event), Details: rec.Details()})
			}
			cursor = news.Cursor
		}
	})
	return nil
}

func (b *rigBench) WaitUntil(at time.Duration) error {
	err := b.realTime.WaitUntil(at)
	if broken := b.broken.Load(); broken != nil {
		return *broken
	}
	return err
}

func (b *rigBench) SetInput(name string, high bool) {
	for _, in := range b.wiring.Board.Inputs {
		if pins := b.pins.Load(); in.Name == name && pins != nil {
			pins.Set(station.Switch{Output: name, On: high != simcabinet.AtRest(in)})
		}
	}
}

func (b *rigBench) Close() {
	b.stopTasks()
	for _, closeOne := range b.closers {
		closeOne()
	}
}

// The rig skips every scenario that would call these.

func (*rigBench) Plug(bool) error                 { return errors.ErrUnsupported }
func (*rigBench) Power(bool) error                { return errors.ErrUnsupported }
func (*rigBench) SetSensor(station.Reading) error { return errors.ErrUnsupported }
