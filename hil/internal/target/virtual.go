package target

import (
	"context"
	"errors"
	"hash/fnv"
	"path"
	"runtime"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/record"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

const contactorTakes = 50 * time.Millisecond

// Virtual returns the target on which a minute takes microseconds: the station
// itself, fed with modulated audio and AT bytes through the real decoders.
func Virtual() *Target { return Seeded(0) }

// Seeded with another seed makes other random waits.
func Seeded(seed uint64) *Target {
	return &Target{
		name: "virtual time", jobs: runtime.GOMAXPROCS(0), cannot: func(*scenario.Scenario) string { return "" },
		Open: func(ctx context.Context, r *scenario.Run) (scenario.Bench, error) {
			return openVirtual(ctx, r, seed), nil
		},
	}
}

type virtualBench struct {
	*simcabinet.Cabinet
	ctx     context.Context
	run     *scenario.Run
	airFree time.Duration
	powered bool
}

func openVirtual(ctx context.Context, r *scenario.Run, seed uint64) *virtualBench {
	if r.StartTime = r.Date; r.Date.IsZero() {
		r.StartTime = scenario.DefaultStart
	}
	name := fnv.New64()
	_, _ = name.Write([]byte(path.Base(r.Name)))
	b := &virtualBench{Cabinet: simcabinet.New(r.Config, name.Sum64()+seed), ctx: ctx, run: r}
	b.Wall, b.Trusted = r.StartTime, true
	if r.Config.TETRA != nil {
		b.Radio = &simradio.Radio{OnAir: r.OnAir}
	}
	b.OnRecord = func(rec record.Record) {
		r.Add(scenario.Observation{Kind: scenario.Recorded, At: b.Now(), Name: string(rec.Event), Details: rec.Details()})
	}
	b.OnSwitch = func(s station.Switch) {
		for _, o := range r.Config.Board.Outputs {
			if o.Name == s.Output && r.Edge(b.Now(), o, s.On) {
				b.At(b.Now()+contactorTakes, func() { b.SetInput("confirm", s.On) })
			}
		}
	}
	return b
}

func (b *virtualBench) Start() (time.Duration, error) { return 0, b.Power(true) }

func (b *virtualBench) Inside() *simcabinet.Cabinet { return b.Cabinet }

func (b *virtualBench) WaitUntil(at time.Duration) error {
	for b.RunUntil(min(at, b.Now())); b.Now() < at && b.ctx.Err() == nil; {
		b.RunUntil(min(at, b.Now()+time.Hour))
	}
	return b.ctx.Err()
}

func (b *virtualBench) Close() {}

func (b *virtualBench) ChangeRadio(change func(*simradio.Radio, time.Duration)) {
	change(b.Radio, b.Now())
}

func (b *virtualBench) Plug(in bool) error { b.Cabinet.Plug(in); return nil }

func (b *virtualBench) SetSensor(r station.Reading) error { b.SetReading(r); return nil }

func (b *virtualBench) Serve(o scenario.Order) error {
	if !b.powered {
		return errNoService
	}
	b.Handle(o.Event)
	return nil
}

func (b *virtualBench) Power(on bool) error {
	if b.powered = on; on {
		b.PowerOn()
	} else {
		b.PowerOff()
	}
	return nil
}

// Play decodes a transmission at once, and hands each find over at the instant at which the decoder knew it.
func (b *virtualBench) Play(audio []byte) error {
	begin := max(b.Now(), b.airFree)
	signal := pocsag.Signal{Format: pocsag.S16LE, Rate: scenario.AudioRate, Baud: b.run.Config.POCSAG.Signal.Baud}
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
