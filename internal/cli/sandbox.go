//go:build !cabinet

package cli

import (
	"errors"
	"slices"

	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/laptop/page"
	"github.com/sirene/sirene/internal/sim/sandbox"
	"github.com/sirene/sirene/internal/summary"
)

type sandboxCommand struct {
	serverFlags
	Blank    bool   `help:"Start as a blank unit, to practise a whole commissioning."`
	District bool   `help:"Open the district's monitor instead, with invented sirens behind it."`
	Sheet    string `and:"plan" placeholder:"F" help:"The same with the sirens of your own sheet."`
	Base     string `and:"plan" placeholder:"F" help:"The configuration that they have in common."`
}

func (c sandboxCommand) Run() error {
	ended, stop := interruptible()
	defer stop()
	switch district := c.District || c.Sheet != ""; {
	case district && c.Blank:
		return usagef("--blank is for one cabinet; leave it out, or leave out --district and --sheet")
	case district:
		return c.runDistrict(ended)
	}
	cabinet, err := sandbox.Start(sandbox.Options{Blank: c.Blank})
	if err != nil {
		return err
	}
	world := sandboxWorld{Sandbox: cabinet}
	if !c.Blank {
		world.password = sandbox.Password
	}
	err = c.serve(ended, page.Options{Ports: link.Ports{List: cabinet.Ports, Dial: cabinet.Dial}, Baud: sandbox.Baud, Password: world.password, World: world})
	return errors.Join(err, cabinet.Close())
}

// sandboxWorld joins the page's panel to the simulation, since neither may import the other.
type sandboxWorld struct {
	*sandbox.Sandbox
	password string
}

func (w sandboxWorld) Scene() page.Scene {
	v := w.View()
	contacts := func(all []sandbox.Contact, output bool) (known []page.Contact) {
		for _, c := range all {
			if i := slices.IndexFunc(v.Summary.Pins, func(p summary.Pin) bool { return p.Name == c.Name && p.Output == output }); i >= 0 {
				known = append(known, page.Contact{Pin: v.Summary.Pins[i], Closed: c.Closed})
			}
		}
		return known
	}
	scene := page.Scene{
		Password: w.password, Sounding: v.Sounding, Outputs: contacts(v.Outputs, true), Inputs: contacts(v.Inputs, false),
		DoorOpen: v.DoorOpen, MainsOn: v.MainsOn, Cable: v.Cable, Radio: v.Radio, Receiver: v.Receiver, Summary: v.Summary,
	}
	for _, sent := range v.Codes {
		scene.Codes = append(scene.Codes, page.SentCode{Time: sent.Time, To: sent.To, Code: sent.Code})
	}
	return scene
}

func (sandboxWorld) Excuse(err error) string {
	for known, excuse := range map[error]string{
		sandbox.ErrNoTETRA: "no_address", sandbox.ErrNoPOCSAG: "no_address", sandbox.ErrRadioAway: "radio_away",
		sandbox.ErrReceiverAway: "receiver_away", sandbox.ErrNothingToReplay: "nothing_to_replay", sandbox.ErrAirBusy: "air_busy",
	} {
		if errors.Is(err, known) {
			return excuse
		}
	}
	return ""
}
