package board

import (
	"context"
	"time"

	"github.com/warthog618/go-gpiocdev"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/failsafe"
)

// Contacts are polled. Edge events give no first level, drop silently when they
// overflow, and say nothing when the chip vanishes. The period does not divide
// that of the mains, so hum on a wire cannot pass for a steady level.
const pollEvery = 9 * time.Millisecond

type gpio struct {
	chip    string
	outputs map[int]*gpiocdev.Line
	inputs  map[int]*gpiocdev.Line
	stop    func()
}

var biases = map[string]gpiocdev.LineBias{
	"pull-down": gpiocdev.WithPullDown, "pull-up": gpiocdev.WithPullUp, "none": gpiocdev.WithBiasAsIs,
}

func openGPIO(cfg config.Board, w *wiring) (driver, error) {
	g := &gpio{chip: cfg.Chip, outputs: map[int]*gpiocdev.Line{}, inputs: map[int]*gpiocdev.Line{}, stop: func() {}}
	var first error
	request := func(lines map[int]*gpiocdev.Line, offset int, options ...gpiocdev.LineReqOption) {
		line, err := Request(cfg.Chip, offset, options...)
		if err == nil {
			lines[offset] = line
		} else if first == nil {
			first = err
		}
	}
	// One pin that cannot be had must not keep the others on.
	for _, o := range cfg.Outputs {
		request(g.outputs, o.Line, gpiocdev.AsOutput(bit(o.Invert)))
	}
	for _, in := range cfg.Inputs {
		request(g.inputs, in.Line, gpiocdev.AsInput, biases[in.Bias])
	}
	if first != nil {
		g.close()
		return nil, first
	}
	if w != nil {
		g.stop = failsafe.Start(func(ctx context.Context) { g.poll(ctx, w) })
	}
	return g, nil
}

func (g *gpio) set(line int, level bool) error {
	if err := g.outputs[line].SetValue(bit(level)); err != nil {
		return Explain(g.chip, line, err)
	}
	return nil
}

func (g *gpio) poll(ctx context.Context, w *wiring) {
	const outputsEvery = 50 // rounds; only to notice that a chip with no inputs has gone
	ticker := time.NewTicker(pollEvery)
	defer ticker.Stop()
	last := map[int]int{}
	for round := 1; ; round++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C: // the first wait also lets a bias charge its wire
		}
		for offset, line := range g.inputs {
			value, err := line.Value()
			if err != nil {
				w.fail(Explain(g.chip, offset, err))
				return
			}
			if before, known := last[offset]; !known || before != value {
				last[offset] = value
				w.level(offset, value != 0)
			}
		}
		if round%outputsEvery != 0 {
			continue
		}
		for offset, line := range g.outputs {
			if _, err := line.Value(); err != nil {
				w.fail(Explain(g.chip, offset, err))
				return
			}
		}
	}
}

func (g *gpio) close() {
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
