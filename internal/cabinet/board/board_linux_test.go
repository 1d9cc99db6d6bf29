package board

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/systest/harness"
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
	bed, err := harness.NewCabinet(t.TempDir(), "", nil)
	check(err)
	defer bed.Close()
	events := make(chan station.Event)
	cfg := config.Board{Driver: "rig", Port: bed.Pins.Path, Baud: 115200, Outputs: []config.Output{{Name: "siren", Line: line, Role: config.RoleSiren}}}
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
	cut, err := bed.Outputs.Switched(ordered, line, false)
	if check(err); cut.Sub(ordered) < limit {
		t.Errorf("the output is off after %v", cut.Sub(ordered))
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
