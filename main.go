// Sirene is a siren control receiver for POCSAG and TETRA, with the tools to set it up and to test it.
package main

import (
	"os"

	"github.com/sirene/sirene/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:])) }
