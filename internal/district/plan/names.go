package plan

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
)

const maxID = 80

var (
	notInID = regexp.MustCompile(`[^a-z0-9]+`)
	// Names of these characters keep all that tells them apart. Any other gets a checksum, whatever else the sheet holds.
	spellable = regexp.MustCompile(`^[a-z0-9][a-z0-9 .,()-]*$`)
	device    = regexp.MustCompile(`^(?:con|prn|aux|nul|com\d|lpt\d)$`) // Windows has no files of these names
)

func (s *Site) fileID(withChecksum bool) string {
	name, municipality := umlauts.Replace(strings.ToLower(s.Name)), umlauts.Replace(strings.ToLower(s.Municipality))
	if !strings.Contains(name, municipality) {
		name = municipality + " " + name
	}
	id := strings.Trim(notInID.ReplaceAllString(name, "-"), "-")
	if !withChecksum && spellable.MatchString(name) && !device.MatchString(id) && len(id) <= maxID {
		return id
	}
	sum := sha256.Sum256([]byte(strings.ToLower(s.Municipality + "\x00" + s.Name)))
	// Two hyphens stand in no other name.
	return fmt.Sprintf("%s--%x", cmp.Or(strings.TrimRight(id[:min(len(id), maxID)], "-"), "site"), sum[:6])
}

// nameSites gives each site its ID, and marks those that share a name.
func (d *District) nameSites() {
	ids, names := map[string]int{}, map[string]int{}
	for _, s := range d.Sites {
		s.ID = s.fileID(false)
		ids[s.ID]++
		names[strings.ToLower(s.Name)]++
	}
	for _, s := range d.Sites {
		if s.namesake = names[strings.ToLower(s.Name)] > 1; ids[s.ID] > 1 {
			s.ID = s.fileID(true)
		}
	}
}
