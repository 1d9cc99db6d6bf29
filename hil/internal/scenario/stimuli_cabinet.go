package scenario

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
	p.need(w, slices.ContainsFunc(p.Config.Board.Inputs, func(in config.Input) bool { return in.Name == name }), "[input."+name+"]")
	p.Pins[name] = true
	return name
}

func setInput(name string, high bool) func(*Run) error {
	return func(r *Run) error { r.bench.SetInput(name, high); return nil }
}

func parseInput(p *parser, w *words) (Need, func(*Run) error) {
	name := p.input(w)
	level := w.choice("a level", "open", "closed", "0", "1")
	return 0, setInput(name, level == "closed" || level == "1")
}

func parsePress(p *parser, w *words) (Need, func(*Run) error) {
	name, length := p.input(w), w.duration("how long")
	return 0, func(r *Run) error {
		r.later(length, setInput(name, false))
		return setInput(name, true)(r)
	}
}

// parseContactor wires the confirm input to follow the siren's outputs, or cuts that wire.
func parseContactor(p *parser, w *words) (Need, func(*Run) error) {
	p.need(w, p.Config.Siren.Confirm, "[input.confirm]")
	p.Pins["confirm"] = true
	follows := w.choice("what it does", "follows", "fails") == "follows"
	return 0, func(r *Run) error { r.contactorFollows.Store(follows); return nil }
}

func parseSensor(p *parser, w *words) (Need, func(*Run) error) {
	reading := station.Reading{Sensor: station.Sensor(w.choice("a sensor", "temperature", "battery"))}
	scale := 1e-3
	if reading.Sensor == station.Temperature {
		p.need(w, p.Config.Temperature != nil, "[temperature]")
	} else if p.need(w, p.Config.Battery != nil, "[battery]"); w.err == nil {
		scale = p.Config.Battery.Scale
	}
	if w.peek() == "unreadable" {
		reading.Failure = w.next("")
	} else {
		reading.Value = w.number("degrees or volts") / scale
	}
	return NeedSensor, func(r *Run) error { return r.bench.SetSensor(reading) }
}

func parsePower(_ *parser, w *words) (Need, func(*Run) error) {
	on := w.choice("the power", "on", "off") == "on"
	if !on && !w.empty() {
		w.choice("when the power fails", "between-writes")
		return NeedInside, func(r *Run) error { r.inside().PowerOffBetweenWrites(); return r.bench.Power(false) }
	}
	return NeedPower, func(r *Run) error { return r.bench.Power(on) }
}

// parseClock puts the board's system clock wrong. From then on nothing vouches for it at a start.
func parseClock(_ *parser, w *words) (Need, func(*Run) error) {
	var date time.Time
	var shift time.Duration
	if strings.ContainsRune(w.peek(), ':') {
		date = w.date()
	} else {
		shift = w.shift("a date, or how far off the clock is")
	}
	return NeedInside, func(r *Run) error {
		c := r.inside()
		if c.Trusted, c.Wall = false, r.StartTime.Add(shift); !date.IsZero() {
			c.Wall = date.Add(-c.Now())
		}
		return nil
	}
}

func parseHealth(failure string) stimulus {
	return func(_ *parser, w *words) (Need, func(*Run) error) {
		health := station.Health{Part: station.Part(w.choice("a part", "board", "source", "journal", "state", "log")), Failure: failure}
		if health.Part == "source" {
			health.Part = station.PartSource
		}
		return NeedInside, func(r *Run) error {
			if health.Part == station.PartBoard {
				r.inside().SetBoard(failure)
			} else {
				r.inside().Handle(health)
			}
			return nil
		}
	}
}

// Order is a technician's command, for the service port and for the station itself.
type Order struct {
	Request service.Request
	Event   station.Event
}

var plainOrders = map[string]station.Event{
	"stop": station.StopAll{}, "on": station.SwitchOn{}, "unlock": station.LiftLock{},
	"selftest": station.SelfTest{}, "clear-mark": station.ClearMarks{},
}

func parseService(p *parser, w *words) (Need, func(*Run) error) {
	command := w.choice("a command", "test", "stop", "off", "dry-run", "on", "unlock", "selftest", "clock", "clear-mark")
	o := Order{service.Request{Command: command, Confirmed: true}, plainOrders[command]}
	switch command {
	case "test":
		o.Request.Argument = strings.ToLower(w.next("a program"))
		p.need(w, slices.ContainsFunc(p.Config.Siren.Programs, func(known siren.Program) bool { return known.Name == o.Request.Argument }), "[program."+o.Request.Argument+"]")
		o.Event = station.RunProgram{Name: o.Request.Argument}
	case "off", "dry-run":
		d := w.duration("how long")
		if d <= 0 || d > station.MaxSwitchOff {
			w.fail("the siren is switched off for more than no time, and at most 24h")
		}
		o.Request.Argument, o.Event = d.String(), station.SwitchOff{For: d, DryRun: command == "dry-run"}
	case "clock":
		shift := w.shift("how far off it is set")
		return NeedService, func(r *Run) error { return r.bench.Serve(ClockOrder(r.TrueTime().Add(shift))) }
	}
	return NeedService, func(r *Run) error { return r.bench.Serve(o) }
}

// ClockOrder sets the cabinet's time.
func ClockOrder(to time.Time) Order {
	return Order{service.Request{Command: "clock", Argument: to.Format(time.RFC3339Nano)}, station.SetClock{To: to}}
}
