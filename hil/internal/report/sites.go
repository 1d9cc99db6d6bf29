package report

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/plain"
)

// site is the cabinet that an acceptance test was derived from. Its checksums are those of the commissioning record.
type site struct{ Name, Checksum, KeysChecksum string }

func sitesOf(results []scenario.Result) (sites []site) {
	for _, r := range results {
		if r.Scenario == nil || !r.Scenario.Site {
			continue
		}
		files := r.Scenario.Cabinet
		s := site{Name: plain.Text(r.Scenario.Config.Name), Checksum: fmt.Sprintf("%x", sha256.Sum256(files.Config))}
		if files.Keys != nil {
			s.KeysChecksum = fmt.Sprintf("%x", sha256.Sum256(files.Keys))
		}
		if !slices.Contains(sites, s) {
			sites = append(sites, s)
		}
	}
	return sites
}
