package page

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

// World is what surrounds a simulated cabinet. The panel beside the page plays it.
type World interface {
	Scene() Scene
	Callout(tetra.GSSI, tetra.SubAddress) error
	ForgeCallout(tetra.GSSI, tetra.SubAddress) error
	Page(pocsag.RIC, pocsag.Function) error
	ForgePage(pocsag.RIC, pocsag.Function) error
	ReplayCallout() error
	ReplayPage() error
	SetDoor(open bool)
	SetMains(on bool)
	SetInput(name string, closed bool) error
	Press(name string) error
	PlugRadio(in bool)
	PlugReceiver(in bool)
	PlugCable(in bool)
	// Excuse names the message under page.world.cannot for one of the errors above, or nothing.
	Excuse(error) string
}

// Scene is the world at one moment.
type Scene struct {
	Password                                  string // of the example cabinet; empty for a blank unit
	Sounding                                  bool
	Outputs, Inputs                           []Contact
	DoorOpen, MainsOn, Cable, Radio, Receiver bool
	Codes                                     []SentCode // oldest first
	Summary                                   summary.Summary
}

// Contact is a relay, a lamp or an input.
type Contact struct {
	Pin    summary.Pin
	Closed bool
}

// SentCode is a status code that has gone over the air.
type SentCode struct {
	Time time.Time
	To   tetra.ISSI
	Code feedback.Code
}

type panel struct {
	Scene
	Programs []string       // those that some address starts
	Verdict  *record.Record // what the cabinet has made of the latest call
}

func newPanel(scene Scene, recent []record.Record) *panel {
	const shownCodes = 5
	p := &panel{Scene: scene}
	p.Codes = slices.Clone(scene.Codes[max(len(scene.Codes)-shownCodes, 0):])
	slices.Reverse(p.Codes)
	for _, r := range slices.Backward(recent) {
		if pathOf(r) != "" && r.Event.Class() != record.Supervision {
			p.Verdict = &r
			break
		}
	}
	add := func(program string) {
		if program != "" && !slices.Contains(p.Programs, program) {
			p.Programs = append(p.Programs, program)
		}
	}
	for _, a := range scene.Summary.Subs {
		add(a.Program)
	}
	for _, a := range scene.Summary.RICs {
		add(a.Program)
	}
	return p
}

var errNoAddress = errors.New("no address starts this program")

func (p *Page) play(r *request) {
	world, move := p.options.World, r.PostFormValue("move")
	scene := world.Scene()
	var err error
	var done *notice
	switch name := r.FormValue("input"); move {
	case "door":
		world.SetDoor(!scene.DoorOpen)
	case "mains":
		world.SetMains(!scene.MainsOn)
	case "radio":
		world.PlugRadio(!scene.Radio)
	case "receiver":
		world.PlugReceiver(!scene.Receiver)
	case "cable":
		world.PlugCable(!scene.Cable)
	case "press":
		err = world.Press(name)
	case "toggle":
		err = world.SetInput(name, !slices.ContainsFunc(scene.Inputs, func(c Contact) bool { return c.Pin.Name == name && c.Closed }))
	default:
		err, done = transmit(world, scene.Summary, move, r.PostFormValue("program")), &notice{Tone: neutral, Text: r.text("world.sent." + move)}
	}
	if errors.Is(err, errNoAddress) {
		done = &notice{Tone: warning, Text: r.text("world.cannot.no_address")}
	} else if err != nil {
		done = &notice{Tone: warning, Text: nameOr(r.language, "page.world.cannot."+world.Excuse(err), err.Error())}
	}
	p.finish(r, r.back(), done)
}

func transmit(world World, sheet summary.Summary, move, program string) error {
	sub := slices.IndexFunc(sheet.Subs, func(a summary.Sub) bool { return a.Program == program })
	ric := slices.IndexFunc(sheet.RICs, func(a summary.RIC) bool { return a.Program == program && a.Function != "" })
	callout := map[string]func(tetra.GSSI, tetra.SubAddress) error{"callout": world.Callout, "forge_callout": world.ForgeCallout}[move]
	call := map[string]func(pocsag.RIC, pocsag.Function) error{"page": world.Page, "forge_page": world.ForgePage}[move]
	switch {
	case move == "replay_callout":
		return world.ReplayCallout()
	case move == "replay_page":
		return world.ReplayPage()
	case move == "neighbour" && len(sheet.Subs) > 0:
		last := slices.MaxFunc(sheet.Subs, func(a, b summary.Sub) int { return cmp.Compare(a.Sub, b.Sub) })
		return world.Callout(last.Group, last.Sub+1)
	case callout != nil && sub >= 0:
		return callout(sheet.Subs[sub].Group, sheet.Subs[sub].Sub)
	case call != nil && ric >= 0:
		return call(sheet.RICs[ric].RIC, pocsag.Function(sheet.RICs[ric].Function[0]-'A'))
	}
	return errNoAddress
}
