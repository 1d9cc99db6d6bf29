package board

import (
	"cmp"
	"context"
	"sync"
	"time"

	"github.com/warthog618/go-gpiocdev"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/failsafe"
)

// Contacts are polled. Edge events give no first level, drop silently when they
// overflow, and say nothing when the chip vanishes. The period does not divide
// that of the mains, so hum on a wire cannot pass for a steady level.
const pollEvery = 9 * time.Millisecond

// lookEvery rounds of the poll, it tries again for lines that it lacks, and notices that a chip with no inputs has gone.
const lookEvery = 50

type gpio struct {
	cfg    config.Board
	inputs map[int]*gpiocdev.Line // the poll's, once that runs
	stop   func()

	mu      sync.Mutex // covers the rest
	outputs map[int]*gpiocdev.Line
	levels  map[int]bool // what each output is to have, also while its line is lacking
}

// Without a bias of its own, a pin would keep the one that the board or an earlier configuration has given it.
var biases = map[string]gpiocdev.LineBias{
	"pull-down": gpiocdev.WithPullDown, "pull-up": gpiocdev.WithPullUp, "none": gpiocdev.WithBiasDisabled, "": gpiocdev.WithBiasAsIs,
}

func openGPIO(cfg config.Board, w *Wiring) (Driver, error) {
	g := &gpio{cfg: cfg, outputs: map[int]*gpiocdev.Line{}, inputs: map[int]*gpiocdev.Line{}, levels: map[int]bool{}, stop: func() {}}
	for _, o := range cfg.Outputs {
		g.levels[o.Line] = o.Invert
	}
	lack := g.request()
	partly := w != nil && w.Lack != nil && g.held() > 0 && !lack.silences(cfg)
	if lack.Cause != nil && !partly {
		g.Close()
		return nil, lack.Cause
	}
	if partly {
		w.Lack(lack)
	}
	if w != nil {
		g.stop = failsafe.Start(func(ctx context.Context) { w.Fail(g.poll(ctx, w, lack.Cause != nil)) })
	}
	return g, nil
}

// request asks for every line that it does not yet have: one that cannot be had must not keep the others on.
func (g *gpio) request() (lack Lack) {
	g.mu.Lock()
	defer g.mu.Unlock()
	get := func(lines map[int]*gpiocdev.Line, offset int, options ...gpiocdev.LineReqOption) (got bool) {
		if lines[offset] != nil {
			return true
		}
		line, err := Request(g.cfg.Chip, offset, options...)
		if lack.Cause = cmp.Or(lack.Cause, err); err == nil {
			lines[offset] = line
		}
		return err == nil
	}
	for _, o := range g.cfg.Outputs {
		if !get(g.outputs, o.Line, gpiocdev.AsOutput(bit(g.levels[o.Line]))) {
			lack.Outputs = append(lack.Outputs, o.Name)
		}
	}
	for _, in := range g.cfg.Inputs {
		get(g.inputs, in.Line, gpiocdev.AsInput, biases[in.Bias])
	}
	return lack
}

func (g *gpio) held() int { return len(g.outputs) + len(g.inputs) }

func (g *gpio) Set(offset int, level bool) error {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.levels[offset] = level
	if line := g.outputs[offset]; line != nil {
		if err := line.SetValue(bit(level)); err != nil {
			return Explain(g.cfg.Chip, offset, err)
		}
	}
	return nil
}

// poll returns when ctx has ended, or the chip has failed.
func (g *gpio) poll(ctx context.Context, w *Wiring, lacks bool) error {
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	last := map[int]int{}
	for round := 1; ; round++ {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C: // the first wait also lets a bias charge its wire
		}
		for offset, line := range g.inputs {
			value, err := line.Value()
			if err != nil {
				return Explain(g.cfg.Chip, offset, err)
			}
			if before, known := last[offset]; !known || before != value {
				last[offset] = value
				w.Level(offset, value != 0)
			}
		}
		if round%lookEvery != 0 {
			continue
		}
		for offset, line := range g.outputs { // only this goroutine adds to them
			if _, err := line.Value(); err != nil {
				return Explain(g.cfg.Chip, offset, err)
			}
		}
		if lacks {
			before := g.held()
			if lack := g.request(); g.held() > before {
				lacks = lack.Cause != nil
				w.Lack(lack)
			}
		}
	}
}

func (g *gpio) Close() {
	g.stop()
	for _, lines := range []map[int]*gpiocdev.Line{g.outputs, g.inputs} {
		for _, line := range lines {
			_ = line.Close()
		}
	}
}

func bit(level bool) int {
	if level {
		return 1
	}
	return 0
}
