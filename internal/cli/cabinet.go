package cli

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/hil"
	"github.com/sirene/sirene/internal/cabinet/daemon"
	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/summary"
)

type demoCommand struct{}

func (demoCommand) Run() error { return hil.Demo(context.Background(), os.Stdout) }

type checkCommand struct {
	File string `arg:"" help:"The configuration."`
}

func (c checkCommand) Run() error {
	cfg, problems := config.Load(c.File)
	for _, p := range problems {
		fmt.Fprintln(os.Stderr, p)
	}
	if cfg == nil {
		return errSaid
	}
	return summary.Of(cfg).Write(os.Stdout)
}

func loadConfig(path string) (*config.Config, error) {
	cfg, problems := config.Load(path)
	return cfg, problems.Err()
}

type cabinetFlags struct {
	Config   string `required:"" placeholder:"FILE" help:"The configuration."`
	StateDir string `placeholder:"DIR" help:"The folder of journal and state. Default: /var/lib/sirene for a configuration in /etc, and NAME.state beside any other."`
}

func (f cabinetFlags) stateDir() string { return cmp.Or(f.StateDir, store.DefaultDir(f.Config)) }

type runCommand struct{ cabinetFlags }

func (c runCommand) Run() error {
	// A log reader that goes away must not take the daemon with it.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT)
	defer stop()
	return daemon.Run(ctx, c.Config, c.stateDir(), os.Stderr)
}

type offCommand struct{ cabinetFlags }

func (c offCommand) Run() error {
	names, err := daemon.Off(c.Config, c.stateDir())
	if err == nil {
		printLines(os.Stdout, "off: "+strings.Join(names, ", "))
	}
	return err
}
