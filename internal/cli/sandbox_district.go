//go:build !cabinet

package cli

import (
	"context"
	"errors"
	"io"
	"os"

	"golang.org/x/sync/errgroup"

	"github.com/sirene/sirene/internal/district/monitor"
	"github.com/sirene/sirene/internal/district/monitor/board"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/region"
	"github.com/sirene/sirene/internal/sim/sandbox"
	"github.com/sirene/sirene/tetra"
)

// runDistrict serves a real monitor, whose radio hears simulated cabinets. Its data goes when it ends.
func (c sandboxCommand) runDistrict(ended context.Context) error {
	p, err := c.loadDistrict()
	if err != nil {
		return err
	}
	server, err := c.listen()
	if err != nil {
		return err
	}
	defer server.Close()
	data, err := os.MkdirTemp("", "sirene-district-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(data) }() // the system clears that folder too
	world := districtWorld{sandbox.NewDistrict(p)}
	if world.Monitor == 0 {
		hint("the cabinets report to no monitor, so the board will hear nothing; name its radio in the base's report_to and reply_to")
	}
	m, err := monitor.Open(monitor.Options{District: p, Data: data, Radio: "sandbox", Open: world.open})
	if err != nil {
		return err
	}
	b := board.New(ended, server, m, world)
	work, ctx := errgroup.WithContext(ended)
	work.Go(func() error { return m.Run(ctx) })
	work.Go(func() error { return b.Serve(ctx) })
	work.Go(func() error { world.Run(ctx); return nil })
	c.announce(server)
	return errors.Join(work.Wait(), m.Close())
}

func (c sandboxCommand) loadDistrict() (*plan.District, error) {
	if c.Sheet == "" {
		return sandbox.BuiltInDistrict()
	}
	return plan.Load(c.Sheet, c.Base)
}

// districtWorld joins the board's panel to the simulation.
type districtWorld struct{ *sandbox.District }

func (w districtWorld) open() (io.ReadWriteCloser, error) { return w.OpenRadio(38400) }

func (w districtWorld) Scene() []board.Simulated {
	sites := w.Sites()
	scene := make([]board.Simulated, len(sites))
	for i, s := range sites {
		scene[i] = board.Simulated{Site: s.Site, Busy: s.Busy}
		for _, mishap := range s.Mishaps {
			scene[i].Mishaps = append(scene[i].Mishaps, string(mishap))
		}
	}
	return scene
}

func (w districtWorld) Befall(siteID, mishap string, begins bool) error {
	return w.District.Befall(siteID, sandbox.Mishap(mishap), begins)
}

func (w districtWorld) Alarm(byMoWaS bool, addresses []plan.Address) error {
	var sender tetra.ISSI // the control room
	if byMoWaS {
		sender = region.MoWaS()[0]
	}
	return w.District.Alarm(sender, addresses...)
}
