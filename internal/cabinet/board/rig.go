package board

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/rigline"
	"github.com/sirene/sirene/internal/failsafe"
	"github.com/sirene/sirene/internal/serialport"
)

// helloEvery lets a rig that starts after us still learn that we want its levels.
const helloEvery = 2 * time.Second

// rig is a serial port on which a test rig stands in for the pins.
type rig struct {
	cfg  config.Board
	port *serialport.Port

	mu     sync.Mutex // covers levels, and keeps lines whole and in order
	levels map[int]bool
}

func openRig(cfg config.Board, w *Wiring) (Driver, error) {
	port, err := serialport.Open(cfg.Port, serialport.Options{Baud: cfg.Baud, Shared: w == nil})
	if err != nil {
		return nil, err
	}
	r := &rig{cfg: cfg, port: port, levels: map[int]bool{}}
	for _, o := range cfg.Outputs {
		r.levels[o.Line] = o.Invert
	}
	if err := r.hello(); err != nil {
		port.Close()
		return nil, err
	}
	if w != nil && w.Lack != nil {
		w.Lack(Lack{}) // a rig has all its pins or none
	}
	if w != nil {
		failsafe.Go(func() { w.Fail(r.listen(w)) })
	}
	return r, nil
}

func (r *rig) hello() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	var text strings.Builder
	text.WriteString(rigline.Hello + "\n")
	for _, o := range r.cfg.Outputs {
		text.WriteString(rigline.Format(rigline.Out, o.Line, r.levels[o.Line]))
	}
	_, err := fmt.Fprint(r.port, text.String())
	return err
}

func (r *rig) Set(line int, level bool) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.levels[line] = level
	_, err := fmt.Fprint(r.port, rigline.Format(rigline.Out, line, level))
	return err
}

func (r *rig) listen(w *Wiring) error {
	untold := map[int]bool{}
	for _, in := range r.cfg.Inputs {
		untold[in.Line] = true
	}
	again := time.NewTicker(helloEvery)
	defer again.Stop()
	var lines rigline.Scanner
	for chunks := r.port.Chunks(); ; {
		select {
		case chunk, open := <-chunks:
			if !open {
				return r.port.Gone()
			}
			for _, m := range lines.Scan(chunk) {
				if m.Verb == rigline.In {
					delete(untold, m.Line)
					w.Level(m.Line, m.Level)
				}
			}
		case <-again.C:
			if len(untold) == 0 {
				again.Stop()
			} else if err := r.hello(); err != nil {
				return err
			}
		}
	}
}

func (r *rig) Close() { r.port.Close() }
