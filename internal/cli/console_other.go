//go:build !windows

package cli

func hasOwnConsole() bool { return false }
