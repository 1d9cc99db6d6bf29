//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync"

	"github.com/sirene/sirene/internal/systest/harness"
)

const (
	sirenLine = 17
	doorLine  = 22

	// Sub-addresses below blips play one short closure.
	blips      = 8
	wailAlarm  = 100
	wailSteps  = 29
	wailStepMS = 37
)

// configuration takes further keys of [siren] and of [tetra].
func configuration(siren, tetra string) string {
	addresses := fmt.Sprintf(`%d = "wail"`, wailAlarm)
	for sub := range blips {
		addresses += fmt.Sprintf(`, %d = "blip"`, sub)
	}
	return fmt.Sprintf(`version = 1
board = { driver = "rig", port = "pins" }
output.siren = { line = %d }
output.heartbeat = { line = 25, kind = "heartbeat" }
input.door = { line = %d }
program.blip.steps = ["10ms"]
program.wail.steps = [%s]
pocsag = { file = "audio", ric = [{ ric = 123450, auth = "none" }] }

[siren]
pause = "0s"
%s

[tetra]
port = "radio"
senders = [%d]
report_to = [7654321]
group = [{ gssi = %d, addresses = { %s } }]
%s
`, sirenLine, doorLine, strings.Repeat(fmt.Sprintf(`"%dms", `, wailStepMS), wailSteps), siren, harness.ControlRoom, harness.Group, addresses, tetra)
}

// cabinet carries the benchmark's measurements as its methods.
type cabinet struct{ *harness.Cabinet }

// withCabinet hands use a cabinet whose radio is ready.
func (b *bench) withCabinet(config string, use func(*cabinet) error) error {
	dir, err := os.MkdirTemp(b.dir, "")
	if err != nil {
		return err
	}
	c := &cabinet{}
	if c.Cabinet, err = harness.NewCabinet(dir, harness.Site{Config: config, Inputs: map[int]bool{doorLine: true}}); err != nil {
		return err
	}
	defer c.Close()
	if err := c.PlayAudio(); err != nil {
		return err
	}
	if c.Daemon, err = harness.Start(c.DaemonCommand()); err != nil {
		return err
	}
	if _, err = c.Daemon.Said(c.Daemon.Started, "radio", "ready"); err == nil {
		err = use(c)
	}
	if err != nil {
		return fmt.Errorf("%w; the daemon's log:\n%s", err, c.Daemon.Story())
	}
	return nil
}

// sideBySide runs trials that mostly wait, each on a cabinet of its own.
func sideBySide[T any](b *bench, n int, config string, trial func(c *cabinet, i int) (T, error)) ([]T, error) {
	results, errs := make([]T, n), make([]error, n)
	var running sync.WaitGroup
	for i := range n {
		running.Go(func() {
			errs[i] = b.withCabinet(config, func(c *cabinet) (err error) {
				results[i], err = trial(c, i)
				return err
			})
		})
	}
	running.Wait()
	return results, errors.Join(errs...)
}
