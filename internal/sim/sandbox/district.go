package sandbox

import (
	"context"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/sim/cabinet"
	"github.com/sirene/sirene/internal/sim/district"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/tetra"
)

const (
	builtInSites = 36
	districtStep = 50 * time.Millisecond
	overheatedBy = 10_000 // millidegrees
)

// ErrNoSuchPart is a mishap that a site's cabinet has no contact, sensor or radio for.
var ErrNoSuchPart = errors.New("the site's cabinet has no such part")

// Mishap is something that can befall a site, and be undone.
type Mishap string

// The mishaps.
const (
	DoorOpen    Mishap = "door"
	MainsCut    Mishap = "mains" // a cabinet with no mains contact is taken to have no battery, and stops
	Overheated  Mishap = "heat"
	RadioDead   Mishap = "radio" // it hears nothing, and says nothing
	SwitchedOff Mishap = "off"   // as by a technician, so that it refuses alarms
)

// Mishaps lists them.
var Mishaps = []Mishap{DoorOpen, MainsCut, Overheated, RadioDead, SwitchedOff}

// BuiltInDistrict is an invented one, for those who have no sheet.
func BuiltInDistrict() (*plan.District, error) {
	sheet, base := invent.New(builtInSites).Files()
	return plan.Parse(sheet, base, nil)
}

// District is a plan's sirens on real time, each the real core, and the radio of the monitor that they report to.
// Its methods are for any goroutine.
type District struct {
	Plan    *plan.District
	Monitor tetra.ISSI // 0 if the cabinets report to nobody

	radio   *tetraRadio
	started time.Time

	mu     sync.Mutex // covers the rest
	room   district.ControlRoom
	sirens []*liveSiren
	byID   map[string]*liveSiren
}

type liveSiren struct {
	*district.Siren
	due     time.Duration
	mishaps []Mishap // replaced, never changed
}

// SiteView is how a site really stands, whatever the monitor knows of it.
type SiteView struct {
	Site     *plan.Site
	Sounding bool // its relay is closed now
	Busy     bool // a program runs or waits
	Mishaps  []Mishap
}

// NewDistrict leaves out the sites with errors. Nothing happens until it is Run.
func NewDistrict(p *plan.District) *District {
	d := &District{Plan: p, Monitor: p.Monitor(), radio: newRadio(), started: time.Now(), byID: map[string]*liveSiren{}}
	d.room.District = p
	for _, site := range p.Sites {
		if site.Config == nil {
			continue
		}
		s := &liveSiren{Siren: district.NewSiren(site, d.started)}
		if s.Radio != nil {
			s.Radio.OnAir = func(t radio.Transmission) {
				if t.To == d.Monitor && site.ISSI != 0 {
					d.radio.Change(func(sim *radio.Radio, now time.Duration) { sim.Relay(now, site.ISSI, t) })
				}
			}
		}
		d.sirens, d.byID[site.ID] = append(d.sirens, s), s
	}
	return d
}

// Run switches the cabinets on once the monitor listens, and lets time pass until the context ends.
func (d *District) Run(ctx context.Context) {
	var monitorRadio sync.WaitGroup
	defer monitorRadio.Wait()
	monitorRadio.Go(func() { d.radio.run(ctx) })
	_ = d.radio.awaitRouting() // without a monitor they start all the same
	d.mu.Lock()
	for _, s := range d.sirens {
		d.change(s, s.PowerOn)
		// A real cabinet would first be heard of at its daily self-test.
		s.At(s.Now()+time.Second, func() { s.Handle(station.SelfTest{}) })
		s.due = s.Next()
	}
	d.mu.Unlock()
	for tick := time.Tick(districtStep); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
		d.mu.Lock()
		now := time.Since(d.started)
		for _, s := range d.sirens {
			if s.due <= now {
				d.change(s, func() {})
			}
		}
		d.mu.Unlock()
	}
}

// change brings a siren up to the present first. It is called with mu held.
func (d *District) change(s *liveSiren, do func()) {
	s.RunUntil(time.Since(d.started))
	do()
	s.due = s.Next()
}

// OpenRadio opens the port of the monitor's radio.
func (d *District) OpenRadio(baud int) (io.ReadWriteCloser, error) { return d.radio.port.open(baud) }

// PlugRadio plugs the monitor's radio in, or pulls its cable.
func (d *District) PlugRadio(in bool) { d.radio.port.plug(in) }

// RadioPlugged reports what PlugRadio was last given.
func (d *District) RadioPlugged() bool { return d.radio.port.isPlugged() }

// Sites lists them in the sheet's order.
func (d *District) Sites() []SiteView {
	d.mu.Lock()
	defer d.mu.Unlock()
	views := make([]SiteView, len(d.sirens))
	for i, s := range d.sirens {
		views[i] = SiteView{s.Site, s.Sounding(), s.Busy(), s.mishaps}
	}
	return views
}

// Alarm has the control room call addresses, such as those of a warning day. With 0 it is the usual sender.
func (d *District) Alarm(from tetra.ISSI, addresses ...plan.Address) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.room.From = from
	alarm, err := d.room.Alarm(addresses, time.Now())
	if err != nil {
		return err
	}
	for _, s := range d.sirens {
		d.change(s, func() { s.Hear(alarm) })
	}
	overheard := map[tetra.GSSI]bool{} // the monitor's radio is in every group
	for _, a := range addresses {
		if !overheard[a.Group] {
			for _, sds := range alarm.Callouts(a.Group) {
				d.radio.Change(func(sim *radio.Radio, now time.Duration) { sim.Deliver(now, sds) })
			}
		}
		overheard[a.Group] = true
	}
	return nil
}

// Befall lets a mishap begin or end at the site with this ID.
func (d *District) Befall(id string, m Mishap, begins bool) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	s, err := d.byID[id], ErrNoSuchPart
	if s != nil {
		d.change(s, func() { err = s.befall(m, begins) })
	}
	return err
}

// CutMains cuts the power to a municipality, or gives it back.
func (d *District) CutMains(municipality string, cut bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, s := range d.sirens {
		if strings.EqualFold(s.Site.Municipality, municipality) {
			d.change(s, func() { _ = s.befall(MainsCut, cut) }) // every cabinet needs power
		}
	}
}

func (s *liveSiren) befall(m Mishap, begins bool) error {
	cfg := s.Site.Config
	switch door, mains := s.Input(config.RoleDoor), s.Input(config.RoleMains); {
	case m == DoorOpen && door != "":
		s.SetInput(door, !begins)
	case m == MainsCut && mains != "":
		s.SetInput(mains, !begins)
	case m == MainsCut && begins:
		s.PowerOff()
	case m == MainsCut:
		s.PowerOn()
	case m == Overheated && cfg.Temperature != nil:
		reading := station.Reading{Sensor: station.Temperature, Value: cabinet.HealthyReading(cfg, station.Temperature)}
		if begins {
			reading.Value = float64(cfg.Temperature.Limit.Trip + overheatedBy)
		}
		s.SetReading(reading)
	case m == RadioDead && s.Radio != nil:
		s.Radio.Silent = begins
	case m == SwitchedOff && begins:
		s.Handle(station.SwitchOff{For: station.MaxSwitchOff})
	case m == SwitchedOff:
		s.Handle(station.SwitchOn{})
	default:
		return ErrNoSuchPart
	}
	if s.mishaps = slices.DeleteFunc(slices.Clone(s.mishaps), func(other Mishap) bool { return other == m }); begins {
		s.mishaps = append(s.mishaps, m)
	}
	return nil
}
