package target

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
)

// safeguard comes before the cabinet's configuration is first changed. It makes
// sure that the service port will take that back, and keeps a copy in case the rig dies.
func (g *rig) safeguard() error {
	if err := restorable(g.hardware); err != nil {
		return fmt.Errorf("the cabinet's own configuration could not be put back afterwards: %w", err)
	}
	file, err := os.OpenFile(g.backup, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("an earlier run has not put the cabinet's own configuration back; send %s with sirene service put, and remove it", g.backup)
	} else if err == nil {
		_, err = file.Write(g.original)
		err = errors.Join(err, file.Close())
	}
	if err != nil {
		return fmt.Errorf("a copy of the cabinet's own configuration cannot be kept: %w", err)
	}
	return nil
}

// restorable finds what the service port accepts only while it is the running setting.
func restorable(own scenario.Document) error {
	if keys, named := own["keys"].(string); named && (path.Base(keys) != keys || !strings.HasSuffix(strings.ToLower(keys), ".toml")) {
		return errors.New(`its keys file must lie beside it, and be named as in keys = "keys.toml"`)
	}
	command := scenario.Section(own, "pocsag")["command"]
	if command == nil {
		return nil
	}
	files, err := scenario.NewFiles(scenario.Document{"board": own["board"], "output": own["output"], "pocsag": scenario.Document{"command": command}}, nil)
	if err == nil {
		_, err = reconfigure.Offer("cabinet.toml", reconfigure.Checked{}, files.Config, nil)
	}
	return err
}

func (g *rig) release() error {
	if g.client == nil {
		return nil
	}
	defer g.client.Close()
	if !g.changed {
		return nil
	}
	ctx := context.Background() // also after an interrupt
	if err := errors.Join(g.reset(ctx), g.put(ctx, scenario.Files{Config: g.original}), g.ask(ctx, scenario.ClockOrder(time.Now()).Request)); err != nil {
		return fmt.Errorf("the cabinet's own configuration could not be put back (%w); send %s with sirene service put, and remove it", err, g.backup)
	}
	return os.Remove(g.backup)
}
