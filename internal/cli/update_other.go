//go:build !linux

package cli

// installerCommands is empty where no package is installed.
type installerCommands struct{}
