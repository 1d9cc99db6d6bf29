//go:build !cabinet

package cli

// pageCommands are the commands with a web server, which the board's build leaves out.
type pageCommands struct{}

// doubleClickArgs is the command line of a start from Windows' Explorer.
var doubleClickArgs []string
