package board

import (
	"strings"
	"testing"

	"github.com/sirene/sirene/config"
)

func TestOnlyALackThatSilencesEverySirenTakesTheBoardDown(t *testing.T) {
	cfg := config.Board{Outputs: []config.Output{
		{Name: "fire", Role: config.RoleSiren}, {Name: "warning", Role: config.RoleSiren}, {Name: "storm", Role: config.RoleAux},
		{Name: "fault", Role: config.RoleLamp}, {Name: "arm", Role: config.RoleArm}, {Name: "heartbeat", Role: config.RoleHeartbeat},
	}}
	for lacking, want := range map[string]bool{"": false, "storm fault warning": false, "fire warning": true, "arm": true, "heartbeat": true} {
		if got := (Lack{Outputs: strings.Fields(lacking)}).silences(cfg); got != want {
			t.Errorf("without %q: %t", lacking, got)
		}
	}
}
