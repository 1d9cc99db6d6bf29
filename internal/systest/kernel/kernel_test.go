//go:build kernel && linux

// Package kernel boots Debian's kernel under QEMU, with the package's binary
// and the tests of the folder guest inside. Run it with: make kernel-test
package kernel

import (
	"flag"
	"slices"
	"strings"
	"testing"
)

var scenarios = flag.String("scenarios", "callout-example code-door-at-start fault-lamp pocsag-correction",
	"the built-in scenarios that the rig runs, with blanks between them; * for all")

func TestGuests(t *testing.T) {
	image := buildImage(t)

	t.Run("cabinet", func(t *testing.T) {
		t.Parallel()
		run := boot(t, image, "TestCabinet")
		// QEMU ends the same way after a panic of the kernel, so only its own word counts.
		want := []string{"frozen", "WATCHDOG reset", "SHUTDOWN guest-reset"}
		if !slices.Equal(run, want) {
			t.Errorf("the guest ended with %q, want %q", run, want)
		}
	})
	t.Run("update", func(t *testing.T) {
		t.Parallel()
		testUpdates(t, image)
	})
	for _, name := range []string{"Rig", "Systemd"} {
		t.Run(strings.ToLower(name), func(t *testing.T) {
			t.Parallel()
			if run := boot(t, image, "Test"+name); !slices.Contains(run, "passed") {
				t.Errorf("the guest ended with %q, and has not passed", run)
			}
		})
	}
}
