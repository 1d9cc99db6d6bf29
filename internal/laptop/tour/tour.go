// Package tour is a technician's way through a district: which of the plan's sites this laptop has been at, and what
// their cabinets then ran on. That is kept, and compared anew with each plan, so a site that the sheet has changed shows again.
package tour

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/textfile"
)

const (
	formatVersion = 1
	maxFileSize   = 8 * textfile.MaxSize // a configuration, however JSON escapes it
)

// State is how a site stands against the plan.
type State string

// The states.
const (
	Open    State = "open" // this laptop has not seen its cabinet
	Done    State = "done"
	Differs State = "differs"
	Broken  State = "broken" // the plan has errors for it
)

// sighting is a site's file. A configuration holds no secret.
type sighting struct {
	Version  int       `json:"version"`
	Seen     time.Time `json:"seen"`
	Recorded time.Time `json:"recorded,omitzero"` // the commissioning record of this configuration
	Config   string    `json:"config"`
}

// Stop is one site on the tour.
type Stop struct {
	Site    *plan.Site
	State   State
	Changes []plan.Change // from the cabinet to the plan
	sighting
}

// Tour is for any goroutine.
type Tour struct {
	District *plan.District
	folder   string

	mu    sync.Mutex // covers the rest, and the files
	stops []Stop     // replaced, never changed
	err   error
}

// New takes up what earlier visits have left in a folder. With none, nothing outlasts the program.
func New(d *plan.District, folder string) *Tour {
	t := &Tour{District: d, folder: folder, stops: make([]Stop, len(d.Sites))}
	d.EachSite(func(i int, s *plan.Site) {
		var seen sighting
		if folder != "" {
			// One that cannot be read leaves the site open, which at worst costs a visit.
			if data, _, err := textfile.ReadUpTo(t.path(s), maxFileSize); err != nil || json.Unmarshal(data, &seen) != nil {
				seen = sighting{}
			}
		}
		t.stops[i] = judge(s, seen)
	})
	return t
}

func (t *Tour) path(s *plan.Site) string { return filepath.Join(t.folder, s.ID+".json") }

func judge(s *plan.Site, seen sighting) Stop {
	stop := Stop{Site: s, State: Differs, sighting: seen}
	switch {
	case s.Config == nil:
		stop.State = Broken
	case seen.Config == "":
		stop.State = Open
	default:
		planned, _ := s.FitTo(seen.Config, false)
		changes, readable := plan.Compare(seen.Config, planned)
		if stop.Changes = changes; readable && !slices.ContainsFunc(changes, func(c plan.Change) bool { return !c.IsWiring }) {
			stop.State = Done
		}
	}
	return stop
}

// Stops lists the sites in the sheet's order. The error says why the latest news could not be stored.
func (t *Tour) Stops() ([]Stop, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.stops, t.err
}

// SiteOf knows a cabinet by its ISSI, or else by a name that only one site has. It is nil for any other.
func (t *Tour) SiteOf(configuration string) (site *plan.Site) {
	cfg, _ := config.ParseWithoutKeys(config.File{Data: []byte(configuration)})
	if cfg == nil {
		return nil
	}
	var named []*plan.Site
	for _, s := range t.District.Sites {
		if s.ISSI != 0 && cfg.TETRA != nil && cfg.TETRA.Callouts.Own == s.ISSI {
			return s
		} else if strings.EqualFold(s.Name, cfg.Name) || strings.EqualFold(s.Label(), cfg.Name) {
			named = append(named, s)
		}
	}
	if len(named) == 1 {
		return named[0]
	}
	return nil
}

// See notes what a site's cabinet runs on.
func (t *Tour) See(s *plan.Site, configuration string, now time.Time) {
	t.change(s, func(seen *sighting) {
		if seen.Config != configuration {
			*seen = sighting{Config: configuration}
		}
		seen.Seen = now
	})
}

// Record notes that a site's commissioning record has been written.
func (t *Tour) Record(s *plan.Site, now time.Time) {
	t.change(s, func(seen *sighting) { seen.Recorded = now })
}

// Forget makes a site open again, since its cabinet has become another's.
func (t *Tour) Forget(s *plan.Site) { t.change(s, func(seen *sighting) { *seen = sighting{} }) }

func (t *Tour) change(s *plan.Site, do func(*sighting)) {
	t.mu.Lock()
	defer t.mu.Unlock()
	i := slices.Index(t.District.Sites, s)
	if i < 0 {
		return
	}
	seen := t.stops[i].sighting
	do(&seen)
	t.stops = slices.Clone(t.stops)
	if t.stops[i] = judge(s, seen); t.folder != "" {
		t.err = t.store(s, seen)
	}
}

func (t *Tour) store(s *plan.Site, seen sighting) error {
	path := t.path(s)
	if seen.Config == "" {
		if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	}
	seen.Version = formatVersion
	data, err := json.MarshalIndent(seen, "", "  ")
	if err = errors.Join(err, os.MkdirAll(t.folder, 0o700)); err != nil {
		return err
	}
	return textfile.Replace(path, data, 0o600)
}
