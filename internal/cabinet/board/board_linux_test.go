package board

import (
	"context"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/rigline"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/siren"
)

func TestLimitCutsAnOutputWhileNobodyListens(t *testing.T) {
	const line, limit = 17, 200 * time.Millisecond
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var lines rigline.Scanner
	levels := make(chan bool, 8)
	pins, err := wire.New(filepath.Join(t.TempDir(), "pins"), func(data []byte) {
		for _, m := range lines.Scan(data) {
			if m.Verb == rigline.Out && m.Line == line {
				levels <- m.Level
			}
		}
	})
	check(err)
	defer pins.Unplug()
	events := make(chan station.Event)
	cfg := config.Board{Driver: "rig", Port: pins.Path, Baud: 115200, Outputs: []config.Output{{Name: "siren", Line: line, Role: config.RoleSiren}}}
	b, err := Open(cfg, Limits{"siren": limit}, func(ctx context.Context, e station.Event) {
		select {
		case events <- e:
		case <-ctx.Done():
		}
	})
	check(err)
	defer b.Close()

	ordered := time.Now()
	b.Set(station.Switch{Output: "siren", On: true})
	for _, want := range []bool{false, true, false} {
		select {
		case level := <-levels:
			if level != want {
				t.Fatalf("the line has become %v", level)
			}
		case <-time.After(time.Minute):
			t.Fatalf("the line has not become %v", want)
		}
	}
	if after := time.Since(ordered); after < limit {
		t.Errorf("the output is off after %v", after)
	}
	<-events // the opening
	if health := (<-events).(station.Health); !strings.Contains(health.Failure, "cut it off") {
		t.Errorf("the board reports %+v", health)
	}
}

func TestLimitsFollowTheLongestClosureUpToACeiling(t *testing.T) {
	cfg := &config.Config{}
	cfg.Board.Outputs = []config.Output{
		{Name: "siren", Role: config.RoleSiren}, {Name: "endless", Role: config.RoleSiren}, {Name: "heartbeat", Role: config.RoleHeartbeat},
	}
	cfg.Siren.Programs = []siren.Program{
		{Output: "siren", Steps: []time.Duration{2 * time.Second, time.Minute, 12 * time.Second}},
		{Output: "endless", Steps: []time.Duration{time.Hour}},
	}
	if got := LimitsFor(cfg); len(got) != 2 || got["siren"] != 13*time.Second || got["endless"] != 121*time.Second {
		t.Errorf("the limits are %v", got)
	}
}
