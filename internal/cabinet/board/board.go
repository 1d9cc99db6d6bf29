// Package board drives the pins: by the Linux GPIO character device, or through
// a test rig on a serial port. It enforces the closure limit a second time,
// without the engine's help, and reopens a driver that fails.
package board

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/backoff"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/station"
)

const (
	queueLength = 256
	closeWithin = 3 * time.Second
)

// Report hands an event to the control loop, and gives up when ctx ends.
type Report func(ctx context.Context, e station.Event)

// Board is the pins behind a goroutine of their own.
type Board struct {
	open    Opener
	cfg     config.Board
	outputs map[string]*output
	report  Report

	switches chan command
	limits   atomic.Pointer[Limits]
	overflow chan error
	health   chan station.Health
	stop     func()

	// Owned by the goroutine.
	driver   Driver // nil while it is down
	failures chan error
	hangUp   context.CancelFunc
}

// command is a switching or, for an arm output that is on, its next pulse.
type command struct {
	station.Switch
	pulse bool
}

type output struct {
	config.Output
	limit  time.Duration // 0 for outputs that no program drives
	on     bool          // what the station wants
	driven bool          // the pin may be on
	cutAt  time.Time
	fallAt time.Time // the end of an arm output's pulse
}

// Open is Opener.Open on this computer's hardware.
func Open(cfg config.Board, limits Limits, report Report) (*Board, error) {
	return Opener(Hardware).Open(cfg, limits, report)
}

// Open switches every output off and starts to report the inputs. It fails unless it gets every pin.
func (open Opener) Open(cfg config.Board, limits Limits, report Report) (*Board, error) {
	b := newBoard(open, cfg, limits, report)
	if err := b.connect(false); err != nil {
		return nil, err
	}
	b.tellLack(Lack{})
	b.start()
	return b, nil
}

// Await is Open for pins that have worked. It reports what it cannot get, and keeps trying.
func (open Opener) Await(cfg config.Board, limits Limits, report Report) *Board {
	b := newBoard(open, cfg, limits, report)
	if err := b.connect(true); err != nil {
		offer(b.health, station.Health{Part: station.PartBoard, Failure: err.Error()})
	}
	b.start()
	return b
}

func newBoard(open Opener, cfg config.Board, limits Limits, report Report) *Board {
	b := &Board{
		open: open, cfg: cfg, outputs: map[string]*output{}, report: report,
		switches: make(chan command, queueLength), overflow: make(chan error, 1), health: make(chan station.Health, 16),
	}
	for _, o := range cfg.Outputs {
		b.outputs[o.Name] = &output{Output: o}
	}
	b.SetLimits(limits)
	return b
}

func (b *Board) start() {
	// The control loop may be what has failed, so the goroutine that holds the limit never waits for it.
	stopTelling := failsafe.Start(b.tell)
	stopRunning := failsafe.Start(b.run)
	b.stop = func() { stopRunning(); stopTelling() }
}

// Set switches an output. It never blocks.
func (b *Board) Set(s station.Switch) { b.queue(command{Switch: s}) }

// Pulse gives an arm output its next pulse, if it is on; Set gives it the first. It never blocks.
func (b *Board) Pulse(output string) {
	b.queue(command{Switch: station.Switch{Output: output}, pulse: true})
}

func (b *Board) queue(c command) {
	select {
	case b.switches <- c:
	default:
		offer(b.overflow, fmt.Errorf("the board is %d switchings behind", queueLength))
	}
}

// SetLimits holds from the next closure on.
func (b *Board) SetLimits(limits Limits) { b.limits.Store(&limits) }

// Close switches every output off. It returns in bounded time, and may be called again from any goroutine.
func (b *Board) Close() { failsafe.Within(closeWithin, b.stop) }

func (b *Board) connect(partly bool) error {
	ctx, cancel := context.WithCancel(context.Background())
	failures := make(chan error, 1)
	w := &Wiring{
		Fail: func(err error) { offer(failures, err) },
		Level: func(line int, level bool) {
			for _, in := range b.cfg.Inputs {
				if in.Line == line {
					b.report(ctx, station.Input{Name: in.Name, High: level != in.Invert})
				}
			}
		},
	}
	if partly {
		w.Lack = b.tellLack
	}
	d, err := b.open(b.cfg, w)
	if err != nil {
		cancel()
		return err
	}
	b.driver, b.failures, b.hangUp = d, failures, cancel
	offer(b.health, station.Health{Part: station.PartBoard})
	for _, o := range b.outputs {
		if o.on { // only a lamp is ever still on
			b.drive(o, o.on)
		}
	}
	return nil
}

func (b *Board) disconnect() {
	if b.driver == nil {
		return
	}
	b.hangUp()
	for _, o := range b.outputs {
		if o.driven {
			b.drive(o, false)
		}
		o.on = o.on && o.Role == config.RoleLamp
	}
	b.driver.Close()
	b.driver, b.failures = nil, nil
}

func (b *Board) run(ctx context.Context) {
	defer b.disconnect()
	pace := backoff.Backoff{First: 500 * time.Millisecond, Last: 5 * time.Second}
	var retry <-chan time.Time
	if b.driver == nil {
		retry = time.After(pace.Next())
	}
	limit := time.NewTimer(0)
	for {
		var err error
		select {
		case <-ctx.Done():
			return
		case c := <-b.switches:
			b.apply(c)
		case <-limit.C:
			b.endPulses()
			err = b.overdue()
		case err = <-b.failures:
		case err = <-b.overflow:
		case <-retry:
			if b.connect(true) != nil {
				retry = time.After(pace.Next())
			}
		}
		if err != nil && b.driver != nil {
			b.disconnect()
			offer(b.health, station.Health{Part: station.PartBoard, Failure: err.Error()})
			retry = time.After(pace.Next())
		}
		b.setTimer(limit)
	}
}

func (b *Board) apply(s command) {
	o := b.outputs[s.Output]
	if s.pulse {
		if o != nil && o.on {
			b.drive(o, true)
		}
		return
	}
	if o == nil || o.on == s.On || b.driver == nil && o.Role != config.RoleLamp {
		return
	}
	o.limit = (*b.limits.Load())[o.Name]
	o.on, o.cutAt = s.On, time.Now().Add(o.limit)
	if b.driver != nil && (o.on || o.driven) {
		b.drive(o, o.on)
	}
}

func (b *Board) drive(o *output, on bool) {
	err := b.driver.Set(o.Line, on != o.Invert)
	if o.fallAt = (time.Time{}); on && o.Role == config.RoleArm {
		o.fallAt = time.Now().Add(PulseWidth)
	}
	if o.driven = on || err != nil; err != nil {
		offer(b.failures, err)
	}
}

func (b *Board) tellLack(l Lack) {
	health := station.Health{Part: station.PartPins, Outputs: l.Outputs}
	if l.Cause != nil {
		health.Failure = l.Cause.Error()
	}
	offer(b.health, health)
}

func (b *Board) tell(ctx context.Context) {
	for {
		select {
		case h := <-b.health:
			b.report(ctx, h)
		case <-ctx.Done():
			return
		}
	}
}

func offer[T any](c chan T, v T) {
	select {
	case c <- v:
	default:
	}
}
