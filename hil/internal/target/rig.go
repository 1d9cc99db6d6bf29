package target

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/service"
)

// rig is a separate cabinet, wired to this computer.
type rig struct {
	rigFile
	password string
	rested   bool // the cabinet has had the time to see its inputs at rest

	// With a service port:
	client   *service.Client
	original []byte            // the configuration that was found
	hardware scenario.Document // the same, as the source of its ports and pins
	backup   string            // the file that holds it while the cabinet has another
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
	return &Target{name: "a cabinet on the rig", realTime: true, slack: file.slack, jobs: 1, lasting: true, cannot: g.cannot, Open: g.open, release: g.release}, nil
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
		g.hardware, err = scenario.ParseDocument(found.Config)
	}
	if err != nil {
		g.client.Close()
	}
	return err
}

func (g *rig) cannot(s *scenario.Scenario) string {
	for _, lack := range []struct {
		applies bool
		reason  string
	}{
		{s.Needs(scenario.NeedInside), "it breaks a part inside the daemon, or sets the system clock"},
		{s.Needs(scenario.NeedPower), "the rig cannot cut the cabinet's power"},
		{s.Needs(scenario.NeedPlug), "the rig cannot pull the radio's plug"},
		{s.Needs(scenario.NeedSensor), "the rig cannot heat the cabinet or drain its battery"},
		{!s.Date.IsZero(), "it sends messages of a fixed date, which a cabinet takes only once in its life"},
		{g.Service == nil && !s.Site, "it needs its own configuration, and the rig has no [service] to put it with"},
		{g.Service == nil && s.Needs(scenario.NeedService), "the rig has no [service]"},
		{s.Config.TETRA != nil && (g.Radio == nil || !s.Site && g.hardware["tetra"] == nil) && (s.Needs(scenario.NeedRadio) || s.ExpectsCodes()), "the rig or the cabinet has no radio port"},
		{s.Needs(scenario.NeedAudio) && (g.Audio == nil || !s.Site && g.hardware["pocsag"] == nil), "the rig has no [audio], or the cabinet no [pocsag]"},
	} {
		if lack.applies {
			return lack.reason
		}
	}
	for _, name := range slices.Sorted(maps.Keys(s.Pins)) {
		side := "output"
		if s.HasInput(name) {
			side = "input"
		}
		if !g.wired(s, side, name) {
			return fmt.Sprintf("pin %q is not wired, or not in the cabinet's configuration", name)
		}
	}
	if !slices.ContainsFunc(s.Config.Board.Outputs, func(o config.Output) bool { return o.Role == config.RoleSiren && g.wired(s, "output", o.Name) }) {
		return "no siren output is wired, so its silence would prove nothing"
	}
	return ""
}

// line returns the rig's line for one of the cabinet's pins. Where an input
// and an output share a name, that means the input, and the other is "output.NAME".
func (g *rig) line(s *scenario.Scenario, side, name string) (line int, wired bool) {
	if !s.Site && len(scenario.Section(g.hardware, side, name)) == 0 {
		return 0, false
	}
	if line, wired = g.Pins[side+"."+name]; wired {
		return line, true
	}
	line, wired = g.Pins[name]
	shared := s.Site && s.HasInput(name) || !s.Site && len(scenario.Section(g.hardware, "input", name)) > 0
	return line, wired && (side == "input" || !shared)
}

func (g *rig) wired(s *scenario.Scenario, side, name string) bool {
	_, wired := g.line(s, side, name)
	return wired
}

// rewire gives a scenario's configuration the cabinet's own ports and pins.
func (g *rig) rewire(s *scenario.Scenario) func(scenario.Document) {
	return func(doc scenario.Document) {
		doc["board"], doc["service"] = g.hardware["board"], g.hardware["service"]
		delete(doc, "temperature")
		delete(doc, "battery")
		for section, keys := range map[string][]string{"tetra": scenario.RadioKeys, "pocsag": scenario.SourceKeys} {
			if scenario.Transplant(scenario.Section(doc, section), scenario.Section(g.hardware, section), keys); g.hardware[section] == nil || section == "tetra" && g.Radio == nil {
				delete(doc, section)
			}
		}
		for _, side := range []string{"input", "output"} {
			for name := range scenario.Section(doc, side) {
				if scenario.Transplant(scenario.Section(doc, side, name), scenario.Section(g.hardware, side, name), scenario.PinKeys); !g.wired(s, side, name) {
					delete(scenario.Section(doc, side), name)
				}
			}
		}
		// A program on an output that is not wired goes to one that is, where it would be noticed.
		for name := range scenario.Section(doc, "program") {
			if output, _ := scenario.Section(doc, "program", name)["output"].(string); output != "" && scenario.Section(doc, "output")[output] == nil {
				scenario.Section(doc, "program")[name] = scenario.Document{"steps": []string{"1s"}}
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
	bare, err := scenario.NewFiles(scenario.Document{
		"board": g.hardware["board"], "service": g.hardware["service"], "output": g.hardware["output"], "siren": scenario.Document{"lockout": "0s"},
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

func (g *rig) put(ctx context.Context, files scenario.Files) error {
	if err := g.ask(ctx, service.Request{Command: "stage", Config: files.Config, Keys: files.Keys}); err != nil {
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
