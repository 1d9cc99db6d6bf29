package hil

import (
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/siren"
)

func (p *parser) input(w *words) string {
	name := strings.ToLower(w.next("an input"))
	p.need(w, slices.ContainsFunc(p.cfg.Board.Inputs, func(in config.Input) bool { return in.Name == name }), "[input."+name+"]")
	p.pins[name] = true
	return name
}

func setInput(name string, high bool) func(*run) error {
	return func(r *run) error { r.bench.setInput(name, high); return nil }
}

func parseInput(p *parser, w *words) (need, func(*run) error) {
	name := p.input(w)
	level := w.choice("a level", "open", "closed", "0", "1")
	return 0, setInput(name, level == "closed" || level == "1")
}

func parsePress(p *parser, w *words) (need, func(*run) error) {
	name, length := p.input(w), w.duration("how long")
	return 0, func(r *run) error {
		r.later(length, setInput(name, false))
		return setInput(name, true)(r)
	}
}

// parseContactor wires the confirm input to follow the siren's outputs, or cuts that wire.
func parseContactor(p *parser, w *words) (need, func(*run) error) {
	p.need(w, p.cfg.Siren.Confirm, "[input.confirm]")
	p.pins["confirm"] = true
	follows := w.choice("what it does", "follows", "fails") == "follows"
	return 0, func(r *run) error { r.contactorFollows.Store(follows); return nil }
}

func parseSensor(p *parser, w *words) (need, func(*run) error) {
	reading := station.Reading{Sensor: station.Sensor(w.choice("a sensor", "temperature", "battery"))}
	scale := 1e-3
	if reading.Sensor == station.Temperature {
		p.need(w, p.cfg.Temperature != nil, "[temperature]")
	} else if p.need(w, p.cfg.Battery != nil, "[battery]"); w.err == nil {
		scale = p.cfg.Battery.Scale
	}
	if w.peek() == "unreadable" {
		reading.Failure = w.next("")
	} else {
		reading.Value = w.number("degrees or volts") / scale
	}
	return needSensor, func(r *run) error { return r.bench.setSensor(reading) }
}

func parsePower(_ *parser, w *words) (need, func(*run) error) {
	on := w.choice("the power", "on", "off") == "on"
	return needPower, func(r *run) error { return r.bench.power(on) }
}

// parseClock puts the board's system clock wrong. From then on nothing vouches for it at a start.
func parseClock(_ *parser, w *words) (need, func(*run) error) {
	var date time.Time
	var shift time.Duration
	if strings.ContainsRune(w.peek(), ':') {
		date = w.date()
	} else {
		shift = w.shift("a date, or how far off the clock is")
	}
	return needInside, func(r *run) error {
		c := r.bench.(*virtualBench).Cabinet
		if c.Trusted, c.Wall = false, r.startTime.Add(shift); !date.IsZero() {
			c.Wall = date.Add(-c.Now())
		}
		return nil
	}
}

func parseHealth(failure string) stimulus {
	return func(_ *parser, w *words) (need, func(*run) error) {
		health := station.Health{Part: station.Part(w.choice("a part", "board", "source", "journal", "state", "log")), Failure: failure}
		if health.Part == "source" {
			health.Part = station.PartSource
		}
		return needInside, func(r *run) error {
			c := r.bench.(*virtualBench).Cabinet
			if c.Handle(health); health.Part == station.PartBoard && failure == "" {
				c.TellLevels()
			}
			return nil
		}
	}
}

// order is a technician's command, for the service port and for the station itself.
type order struct {
	request service.Request
	event   station.Event
}

var plainOrders = map[string]station.Event{
	"stop": station.StopAll{}, "on": station.SwitchOn{}, "unlock": station.LiftLock{},
	"selftest": station.SelfTest{}, "clear-mark": station.ClearMarks{},
}

func parseService(p *parser, w *words) (need, func(*run) error) {
	command := w.choice("a command", "test", "stop", "off", "dry-run", "on", "unlock", "selftest", "clock", "clear-mark")
	o := order{service.Request{Command: command, Confirmed: true}, plainOrders[command]}
	switch command {
	case "test":
		o.request.Argument = strings.ToLower(w.next("a program"))
		p.need(w, slices.ContainsFunc(p.cfg.Siren.Programs, func(known siren.Program) bool { return known.Name == o.request.Argument }), "[program."+o.request.Argument+"]")
		o.event = station.RunProgram{Name: o.request.Argument}
	case "off", "dry-run":
		d := w.duration("how long")
		if d <= 0 || d > station.MaxSwitchOff {
			w.fail("the siren is switched off for more than no time, and at most 24h")
		}
		o.request.Argument, o.event = d.String(), station.SwitchOff{For: d, DryRun: command == "dry-run"}
	case "clock":
		shift := w.shift("how far off it is set")
		return needService, func(r *run) error { return r.bench.serve(clockOrder(r.trueTime().Add(shift))) }
	}
	return needService, func(r *run) error { return r.bench.serve(o) }
}

func clockOrder(to time.Time) order {
	return order{service.Request{Command: "clock", Argument: to.Format(time.RFC3339Nano)}, station.SetClock{To: to}}
}
