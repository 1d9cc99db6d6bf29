package hil

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/service"
)

// rig is a separate cabinet, wired to this computer.
type rig struct {
	rigFile
	password string
	rested   bool // the cabinet has had the time to see its inputs at rest

	// With a service port:
	client   *service.Client
	original []byte   // the configuration that was found
	hardware document // the same, as the source of its ports and pins
	backup   string   // the file that holds it while the cabinet has another
	changed  bool
}

// Rig returns the target that a rig file describes. With a service port it
// gives the cabinet each scenario's configuration, and Close puts the old one back.
// Without, it runs only acceptance tests, on the cabinet as it is.
func Rig(ctx context.Context, path, password string) (*Target, error) {
	file, err := readRigFile(path)
	if err != nil {
		return nil, err
	}
	g := &rig{rigFile: file, password: password, backup: strings.TrimSuffix(path, filepath.Ext(path)) + ".cabinet.toml"}
	if file.Service != nil {
		if err := g.connect(ctx); err != nil {
			return nil, err
		}
	}
	return &Target{name: "a cabinet on the rig", realTime: true, slack: file.slack, jobs: 1, lasting: true, cannot: g.cannot, open: g.open, release: g.release}, nil
}

func (g *rig) connect(ctx context.Context) (err error) {
	if g.password == "" {
		return errors.New("the rig has a service port; put the cabinet's password in SIRENE_PASSWORD")
	}
	if g.client, err = logIn(ctx, g.Service.Port, g.Service.Baud, g.password); err != nil {
		return err
	}
	found, err := g.client.Do(ctx, service.Request{Command: "get"})
	if err == nil {
		g.original = found.Config
		g.hardware, err = parseDocument(found.Config)
	}
	if err != nil {
		g.client.Close()
	}
	return err
}

func (g *rig) cannot(s *Scenario) string {
	for _, lack := range []struct {
		applies bool
		reason  string
	}{
		{s.needs(needInside), "it breaks a part inside the daemon, or sets the system clock"},
		{s.needs(needPower), "the rig cannot cut the cabinet's power"},
		{s.needs(needPlug), "the rig cannot pull the radio's plug"},
		{s.needs(needSensor), "the rig cannot heat the cabinet or drain its battery"},
		{!s.clock.IsZero(), "it sends messages of a fixed date, which a cabinet takes only once in its life"},
		{g.Service == nil && !s.site, "it needs its own configuration, and the rig has no [service] to put it with"},
		{g.Service == nil && s.needs(needService), "the rig has no [service]"},
		{s.cfg.TETRA != nil && (g.Radio == nil || !s.site && g.hardware["tetra"] == nil) && (s.needs(needRadio) || s.expectsCodes()), "the rig or the cabinet has no radio port"},
		{s.needs(needAudio) && (g.Audio == nil || !s.site && g.hardware["pocsag"] == nil), "the rig has no [audio], or the cabinet no [pocsag]"},
	} {
		if lack.applies {
			return lack.reason
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.pins)) {
		side := "output"
		if s.hasInput(name) {
			side = "input"
		}
		if !g.wired(s, side, name) {
			return fmt.Sprintf("pin %q is not wired, or not in the cabinet's configuration", name)
		}
	}
	if !slices.ContainsFunc(s.cfg.Board.Outputs, func(o config.Output) bool { return o.Role == config.RoleSiren && g.wired(s, "output", o.Name) }) {
		return "no siren output is wired, so its silence would prove nothing"
	}
	return ""
}

func (s *Scenario) expectsCodes() bool {
	return slices.ContainsFunc(s.expectations, func(e expectation) bool { return e.sequence[0].to != 0 })
}

func (s *Scenario) hasInput(name string) bool {
	return slices.ContainsFunc(s.cfg.Board.Inputs, func(in config.Input) bool { return in.Name == name })
}

// line returns the rig's line for one of the cabinet's pins. Where an input
// and an output share a name, that means the input, and the other is "output.NAME".
func (g *rig) line(s *Scenario, side, name string) (line int, wired bool) {
	if !s.site && len(part(g.hardware, side, name)) == 0 {
		return 0, false
	}
	if line, wired = g.Pins[side+"."+name]; wired {
		return line, true
	}
	line, wired = g.Pins[name]
	shared := s.site && s.hasInput(name) || !s.site && len(part(g.hardware, "input", name)) > 0
	return line, wired && (side == "input" || !shared)
}

func (g *rig) wired(s *Scenario, side, name string) bool {
	_, wired := g.line(s, side, name)
	return wired
}

// rewire gives a scenario's configuration the cabinet's own ports and pins.
func (g *rig) rewire(s *Scenario) func(document) {
	return func(doc document) {
		doc["board"], doc["service"] = g.hardware["board"], g.hardware["service"]
		delete(doc, "temperature")
		delete(doc, "battery")
		for section, keys := range map[string][]string{"tetra": radioKeys, "pocsag": sourceKeys} {
			if transplant(part(doc, section), part(g.hardware, section), keys); g.hardware[section] == nil || section == "tetra" && g.Radio == nil {
				delete(doc, section)
			}
		}
		for _, side := range []string{"input", "output"} {
			for name := range part(doc, side) {
				if transplant(part(doc, side, name), part(g.hardware, side, name), pinKeys); !g.wired(s, side, name) {
					delete(part(doc, side), name)
				}
			}
		}
		// A program on an output that is not wired goes to one that is, where it would be noticed.
		for name := range part(doc, "program") {
			if output, _ := part(doc, "program", name)["output"].(string); output != "" && part(doc, "output")[output] == nil {
				part(doc, "program")[name] = document{"steps": []string{"1s"}}
			}
		}
	}
}

// reset leaves the cabinet as if it had never heard a call, by means that any
// technician has: a configuration with no radio, no inputs and no lockout forgets them all.
func (g *rig) reset(ctx context.Context) error {
	if err := g.stayLoggedIn(ctx); err != nil {
		return err
	}
	if !g.changed {
		if err := g.safeguard(); err != nil {
			return err
		}
		g.changed = true
	}
	bare, err := newCabinetFiles(document{
		"board": g.hardware["board"], "service": g.hardware["service"], "output": g.hardware["output"], "siren": document{"lockout": "0s"},
	}, nil)
	for _, command := range []string{"stop", "on", "unlock", "clear-mark"} {
		err = errors.Join(err, g.ask(ctx, service.Request{Command: command}))
	}
	if err != nil {
		return err
	}
	return g.put(ctx, bare)
}

// stayLoggedIn renews a login that has ended while idle.
func (g *rig) stayLoggedIn(ctx context.Context) error {
	if g.ask(ctx, service.Request{Command: "status"}) == nil {
		return nil
	}
	return g.ask(ctx, service.Request{Command: "login", Password: g.password})
}

func (g *rig) put(ctx context.Context, files cabinetFiles) error {
	if err := g.ask(ctx, service.Request{Command: "stage", Config: files.config, Keys: files.keys}); err != nil {
		return err
	}
	if err := g.ask(ctx, service.Request{Command: "apply", Confirmed: true}); err != nil {
		return err
	}
	// The polarities are the cabinet's own. This is refused where no inverted output has come back.
	_ = g.ask(ctx, service.Request{Command: "keep"})
	return nil
}

func (g *rig) ask(ctx context.Context, request service.Request) error {
	_, err := g.client.Do(ctx, request)
	return err
}
