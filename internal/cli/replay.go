package cli

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/internal/record"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/pocsag"
)

type replayCommand struct {
	Config string    `required:"" placeholder:"FILE" help:"The cabinet's configuration."`
	At     time.Time `placeholder:"RFC3339" help:"When the recording began. Without it, the clock counts as unproven."`
	Seed   uint64    `placeholder:"N" help:"Makes the random start delays repeatable."`
	recordingFlags
}

func (c replayCommand) Run() error {
	cfg, err := loadConfig(c.Config)
	if err != nil {
		return err
	}
	var usual pocsag.Signal
	if cfg.POCSAG != nil {
		usual = cfg.POCSAG.Signal
	}
	r, err := c.open(usual)
	switch {
	case err != nil:
		return err
	case r.signal.Format == formatPEI && cfg.TETRA == nil:
		return fmt.Errorf("%s is a radio's log, and %s has no [tetra]; add it, or name another file", r.name, c.Config)
	case r.signal.Format != formatPEI && cfg.POCSAG == nil:
		return fmt.Errorf("%s is a POCSAG recording, and %s has no [pocsag]; add it, or name another file", r.name, c.Config)
	}
	// What is not in the recording is not at fault.
	if cfg.TETRA != nil {
		cfg.TETRA.Outage = deadline.Never / 2
	}
	if cfg.POCSAG != nil {
		cfg.POCSAG.Coverage = 0
	}

	cabinet := simcabinet.New(cfg, cmp.Or(c.Seed, rand.Uint64()))
	cabinet.Wall, cabinet.Trusted = cmp.Or(c.At, time.Now()), !c.At.IsZero()
	cabinet.PowerOn()
	var printErr error
	printed := false
	cabinet.OnRecord = func(rec record.Record) {
		printed, printErr = true, cmp.Or(printErr, c.print(cabinet.Now(), rec))
	}
	cabinet.OnSwitch = func(s station.Switch) {
		if slices.ContainsFunc(cfg.Board.Outputs, func(o config.Output) bool { return o.Name == s.Output && o.Role == config.RoleSiren }) {
			cabinet.At(cabinet.Now(), func() { cabinet.SetInput("confirm", s.On) })
		}
	}
	if err := c.feed(r, cabinet, cfg); err != nil {
		return err
	}
	for cabinet.Busy() {
		cabinet.RunUntil(cabinet.Next())
	}
	if !printed {
		hint("nothing in %s is for this cabinet; sirene decode shows what it holds", r.name)
	}
	return printErr
}

func (c replayCommand) feed(r *recording, cabinet *simcabinet.Cabinet, cfg *config.Config) error {
	if r.signal.Format != formatPEI {
		return r.decodeSignal(func(e pocsag.Event) {
			cabinet.RunUntil(e.At.Round(time.Millisecond))
			cabinet.Handle(station.Paged(e))
		})
	}
	// A log has no times, so it is played at the speed of the port.
	const bitsPerByte = 10
	return r.readPortLog(func(data []byte) {
		cabinet.RunUntil(cabinet.Now() + (time.Duration(len(data)) * bitsPerByte * time.Second / time.Duration(cfg.TETRA.Baud)).Round(time.Millisecond))
		cabinet.Handle(station.RadioBytes(data))
	})
}

func (c replayCommand) print(at time.Duration, rec record.Record) error {
	if c.JSON {
		return printJSON(struct {
			T float64 `json:"t"`
			record.Record
		}{float64(at.Round(time.Millisecond).Milliseconds()) / 1000, rec})
	}
	_, err := fmt.Printf("%9.3f s  %v\n", at.Seconds(), rec)
	return err
}
