//go:build linux

package district

import (
	"testing"

	"github.com/sirene/sirene/internal/systest/harness"
)

func TestMain(m *testing.M) { harness.Main(m, 8) }

func TestCommands(t *testing.T) {
	t.Parallel()
	harness.Scripts(t)
}
