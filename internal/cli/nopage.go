//go:build cabinet

package cli

import "errors"

// pageCommands stands in for the commands with a web server or a spreadsheet, which the board's build leaves out.
type pageCommands struct {
	UI      laptopOnly `cmd:"" name:"ui" passthrough:"" help:"The technician's page. It is in the laptop's sirene, not in this one."`
	Sandbox laptopOnly `cmd:"" passthrough:"" help:"The page with a simulated cabinet. It is in the laptop's sirene, not in this one."`
	Plan    laptopOnly `cmd:"" passthrough:"" help:"Plan a district. It is in the laptop's sirene, not in this one."`
	Monitor laptopOnly `cmd:"" passthrough:"" help:"The district's status board. It is in the laptop's sirene, not in this one."`
}

var doubleClickArgs []string

type laptopOnly struct {
	Arguments []string `arg:"" optional:"" hidden:""`
}

func (laptopOnly) Run() error {
	return errors.New("this is the cabinet's build, which has no web server and reads no spreadsheet; run this command on a laptop, " +
		"with the release's sirene-windows-amd64.exe, sirene-darwin-arm64, sirene-darwin-amd64 or sirene-linux-amd64")
}
