package config_test

import (
	"fmt"
	"log"
	"slices"

	"github.com/sirene/sirene/config"
)

// Parse checks a configuration, and builds the settings of the other packages.
// Load does the same for a file on disk.
func Example() {
	const text = `
region = "bayern"

[board]
driver = "gpio"

[output.siren]
line = 17

[tetra]
port = "/dev/ttyUSB0"
senders = [1234567]

[[tetra.group]]
gssi = 1111111
loops = ["28 818"]
`
	// The text names no keys file, so no function is needed to read one.
	cfg, problems := config.Parse(config.File{Path: "sirene.toml", Data: []byte(text)}, nil)
	if err := problems.Err(); err != nil { // nil if there are only warnings
		log.Fatal(err)
	}

	fmt.Println("lockout:", cfg.Siren.Lockout)
	var lines []string
	for address, program := range cfg.TETRA.Callouts.Programs {
		lines = append(lines, fmt.Sprint(address, " starts ", program))
	}
	slices.Sort(lines)
	for _, line := range lines {
		fmt.Println(line)
	}

	// Output:
	// lockout: 2m0s
	// 1111111/18818 starts feuer
	// 1111111/28818 starts warnung
	// 1111111/38818 starts entwarnung
}
