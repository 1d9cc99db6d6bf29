//go:build kernel && linux

package guest

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/systest/harness"
)

const siteConfig = "/site/sirene.toml"

// TestRig has "sirene hil run --rig" test a cabinet whose every pin is wired to the same line of a second chip.
func TestRig(t *testing.T) {
	cabinetPins, rigPins := newChip("cabinet"), newChip("rig")
	cabinetPins.follow(rigPins.drive, 17, 18, 27)
	rigPins.follow(cabinetPins.drive, 5, 6, 12, 13, 22, 23, 24)
	harness.Check(t, unix.Mkfifo("/site/audio", 0o600))
	cheapenPassword(t, "/site/sirene.state")
	own := read(t, siteConfig)
	startDaemon(t, siteConfig)

	step(t, "acceptance test", func(t *testing.T) {
		passes(t, "--rig", "/rig.toml", "--config", siteConfig, "ric-*", "tetra-*")
	})
	step(t, "built-in scenarios", func(t *testing.T) {
		passes(t, append([]string{"--rig", "/rig.toml"}, strings.Fields(read(t, "/scenarios"))...)...)
	})
	step(t, "a wrong scenario fails", func(t *testing.T) {
		said, err := command(shipped, "hil", "run", "--rig", "/rig.toml", "/wrong.scn")
		if t.Log(said); err == nil || !strings.Contains(said, "0 passed, 1 failed") || strings.Contains(said, "the scenario to run") {
			t.Fatal("it has not failed for its tone's length")
		}
	})
	step(t, "the cabinet has its own configuration back", func(t *testing.T) {
		if now := read(t, siteConfig); now != own {
			t.Fatalf("it has:\n%s", now)
		}
		if exists("/rig.cabinet.toml") {
			t.Fatal("the rig has left its copy behind")
		}
	})
	step(t, "acceptance test with no service port", func(t *testing.T) {
		without, _, _ := strings.Cut(read(t, "/rig.toml"), "[service]")
		harness.Check(t, os.WriteFile("/tmp/rig.toml", []byte(without), 0o600))
		passes(t, "--rig", "/tmp/rig.toml", "--config", siteConfig, "input-button")
	})
}

// passes allows a skip only among scenarios that a pattern has picked from the suite.
func passes(t *testing.T, args ...string) {
	var said bytes.Buffer
	hil := exec.Command(shipped, append([]string{"hil", "run"}, args...)...)
	hil.Stdout = io.MultiWriter(&said, t.Output())
	hil.Stderr = hil.Stdout
	harness.Check(t, hil.Run())
	maySkip := !slices.Contains(args, "--config") && strings.Contains(strings.Join(args, ""), "*")
	if strings.Contains(said.String(), "\n0 passed") || !maySkip && !strings.Contains(said.String(), " 0 skipped") {
		t.Fatal("scenarios were skipped")
	}
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	harness.Check(t, err)
	return string(text)
}
