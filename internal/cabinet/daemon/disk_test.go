package daemon

import (
	"os"
	"slices"
	"testing"

	"github.com/sirene/sirene/internal/station"
)

// probe notes, at the moment at which it is written, which files are on the disk already.
type probe struct {
	dir   string
	found *[]string
}

func (p probe) MarshalJSON() ([]byte, error) {
	entries, err := os.ReadDir(p.dir)
	for _, e := range entries {
		*p.found = append(*p.found, e.Name())
	}
	return []byte("{}"), err
}

// The other way round, a power cut between the two could let a finished alarm be played again.
func TestTheMessageMemoryIsOnDiskBeforeTheStateIsWritten(t *testing.T) {
	dir := t.TempDir()
	var found []string
	d := &disk{dir: dir, files: map[string]any{stateFile: probe{dir, &found}, memoryFile: station.Memory{}}}
	if !d.write() || !slices.Equal(found, []string{memoryFile}) {
		t.Errorf("when the state was written, the disk held %q", found)
	}
}
