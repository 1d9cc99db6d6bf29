package cli

import (
	"errors"
	"os"
	"syscall"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/sirene/sirene/internal/cabinet/update/installer"
)

// installerCommands is for systemd's units, and so is not in the help.
type installerCommands struct {
	InstallUpdate installUpdateCommand `cmd:"" hidden:"" help:"Install the package that the daemon has staged. sirene-update.service runs this."`
}

type installUpdateCommand struct {
	Recover bool `help:"Only roll back an update that was cut short."`
}

func (c installUpdateCommand) Run() error {
	if os.Geteuid() != 0 {
		return errors.New("this command is root's, and systemd gives it; to update a cabinet, use sirene service update")
	}
	syscall.Umask(0o022)
	in := &installer.Installer{System: "/", Tools: installer.Host{}, Log: os.Stderr}
	if c.Recover {
		return in.Recover(func() { _, _ = systemd.SdNotify(false, systemd.SdNotifyReady) }) // unheard, systemd goes on after its time limit
	}
	return in.Install()
}
