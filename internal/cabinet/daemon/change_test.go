//go:build linux

package daemon

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/sim/wire"
)

// In the daemon's own process, so that the trial can be shorter than its minute.
func TestAConfigurationWithoutItsServicePortIsRolledBack(t *testing.T) {
	defer func(usual time.Duration) { trialTime = usual }(trialTime)
	trialTime = time.Second
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	dir := t.TempDir()
	const bare = "board = { driver = \"rig\", port = \"pins\" }\noutput.siren.line = 1\n"
	const old = bare + "service.port = \"service\"\n"
	path := filepath.Join(dir, "sirene.toml")
	check(os.WriteFile(path, []byte(old), 0o600))
	pins, err := wire.New(filepath.Join(dir, "pins"), func([]byte) {})
	check(err)
	defer pins.Unplug()
	unplug, err := wire.Cable(filepath.Join(dir, "service"), filepath.Join(dir, "laptop"), nil)
	check(err)
	defer unplug()
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- Run(ctx, path, filepath.Join(dir, "state"), io.Discard) }()
	defer func() { stop(); check(<-ended) }()

	visit := func(requests ...service.Request) (last service.Response) {
		t.Helper()
		client, err := service.Dial(ctx, filepath.Join(dir, "laptop"), 115200)
		check(err)
		defer client.Close()
		for _, request := range requests {
			last, err = client.Do(ctx, request)
			check(err)
		}
		return last
	}
	applied := visit(service.Request{Command: "passwd", Password: "secret"}, service.Request{Command: "stage", Config: []byte(bare)}, service.Request{Command: "apply", Confirmed: true})
	journal := visit(service.Request{Command: "login", Password: "secret"}, service.Request{Command: "log"})
	onDisk, err := os.ReadFile(path)
	check(err)
	if !strings.Contains(applied.Text, "is rolled back") || !strings.Contains(journal.Text, "nobody logged in within 1s") || string(onDisk) != old {
		t.Errorf("%s\n%s\n%s", applied.Text, journal.Text, onDisk)
	}
}
