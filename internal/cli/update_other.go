//go:build !linux

package cli

import "errors"

// installerCommands stands in for the board's installer where no package is installed.
type installerCommands struct {
	InstallUpdate boardOnly `cmd:"" hidden:"" help:"Install a staged package, on a cabinet's board."`
}

type boardOnly struct{}

func (boardOnly) Run() error {
	return errors.New("this runs on a cabinet's board; from a laptop, use sirene service update")
}
