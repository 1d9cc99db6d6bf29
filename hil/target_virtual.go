package hil

import (
	"context"
	"errors"
	"hash/fnv"
	"path"
	"runtime"
	"time"

	"github.com/sirene/sirene/internal/record"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

const contactorTakes = 50 * time.Millisecond

// virtualStart is the true time at which a scenario with no date begins.
var virtualStart = time.Date(2027, 1, 15, 12, 0, 0, 0, time.UTC)

// Virtual returns the target on which a minute takes microseconds: the station
// itself, fed with modulated audio and AT bytes through the real decoders.
func Virtual() *Target { return virtualTarget(0) }

// virtualTarget with another seed makes other random waits.
func virtualTarget(seed uint64) *Target {
	return &Target{
		name: "virtual time", jobs: runtime.GOMAXPROCS(0), cannot: func(*Scenario) string { return "" },
		open: func(ctx context.Context, r *run) (bench, error) { return openVirtual(ctx, r, seed), nil },
	}
}

type virtualBench struct {
	*simcabinet.Cabinet
	ctx     context.Context
	run     *run
	airFree time.Duration
	powered bool
}

func openVirtual(ctx context.Context, r *run, seed uint64) *virtualBench {
	if r.startTime = r.clock; r.clock.IsZero() {
		r.startTime = virtualStart
	}
	name := fnv.New64()
	_, _ = name.Write([]byte(path.Base(r.name)))
	b := &virtualBench{Cabinet: simcabinet.New(r.cfg, name.Sum64()+seed), ctx: ctx, run: r}
	b.Wall, b.Trusted = r.startTime, true
	if r.cfg.TETRA != nil {
		b.Radio = &simradio.Radio{OnAir: r.onAir}
	}
	b.OnRecord = func(rec record.Record) {
		r.add(observation{kind: recorded, at: b.Now(), name: string(rec.Event), details: rec.Details()})
	}
	b.OnSwitch = func(s station.Switch) {
		for _, o := range r.cfg.Board.Outputs {
			if o.Name == s.Output && r.edge(b.Now(), o, s.On) {
				b.At(b.Now()+contactorTakes, func() { b.SetInput("confirm", s.On) })
			}
		}
	}
	return b
}

func (b *virtualBench) start() (time.Duration, error) { return 0, b.power(true) }

func (b *virtualBench) now() time.Duration { return b.Now() }

func (b *virtualBench) waitUntil(at time.Duration) error {
	for b.RunUntil(min(at, b.Now())); b.Now() < at && b.ctx.Err() == nil; {
		b.RunUntil(min(at, b.Now()+time.Hour))
	}
	return b.ctx.Err()
}

func (b *virtualBench) close() {}

func (b *virtualBench) radio(change func(*simradio.Radio, time.Duration)) { change(b.Radio, b.Now()) }

func (b *virtualBench) plug(in bool) error { b.Plug(in); return nil }

func (b *virtualBench) setInput(name string, high bool) { b.SetInput(name, high) }

func (b *virtualBench) setSensor(r station.Reading) error { b.SetReading(r); return nil }

func (b *virtualBench) serve(o order) error {
	if !b.powered {
		return errNoService
	}
	b.Handle(o.event)
	return nil
}

func (b *virtualBench) power(on bool) error {
	if b.powered = on; on {
		b.PowerOn()
	} else {
		b.PowerOff()
	}
	return nil
}

// play decodes a transmission at once, and hands each find over at the instant at which the decoder knew it.
func (b *virtualBench) play(audio []byte) error {
	begin := max(b.Now(), b.airFree)
	signal := pocsag.Signal{Format: pocsag.S16LE, Rate: audioRate, Baud: b.run.cfg.POCSAG.Signal.Baud}
	decoder, err := pocsag.NewDecoder(signal, func(e pocsag.Event) {
		b.At(begin+e.At, func() { b.Handle(station.Paged(e)) })
	})
	if err != nil {
		return err
	}
	_, err = decoder.Write(audio)
	err = errors.Join(err, decoder.Close())
	b.airFree = begin + decoder.Position()
	return err
}
