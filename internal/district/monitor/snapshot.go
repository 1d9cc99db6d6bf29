package monitor

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/settings"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/tetra"
)

// Snapshot is all that is known at one instant. It never changes.
type Snapshot struct {
	Version  uint64
	Changed  <-chan struct{} // closed when there is a newer one
	At       time.Time
	District *plan.District

	Sites     []*state.Site // the sheet's, worst first. One that has not changed is the same pointer as before
	InOrder   []*state.Site // the same in the sheet's order
	Strangers []*state.Site // the last heard first
	Counts    map[state.Condition]int
	Alerts    int // sabotage that nobody has acknowledged, of strangers too
	Health    Health

	changed  chan struct{}
	sheet    *sheetIndex
	settings *settings.Settings
	heardAs  []tetra.ISSI
}

// Health is the monitor's word on itself.
type Health struct {
	Problems []state.Problem // the gravest first
	Deaf     bool            // then no site is OK
	Radio    string
	Signal   int // dBm; 0 if unknown

	Started   time.Time // this process
	Began     time.Time // when it first listened
	LastHeard time.Time
	Gap       state.Gap // the present one, if its From is set
	LastGap   state.Gap

	DiskFree, DatabaseSize uint64
	Retention              time.Duration
}

// OK reports whether there is no problem at all.
func (h Health) OK() bool { return len(h.Problems) == 0 }

// Site returns a site of the sheet or a stranger, or nil.
func (s *Snapshot) Site(key state.Key) *state.Site {
	if i, ok := s.sheet.positions[key]; ok {
		return s.InOrder[i]
	}
	if i := slices.IndexFunc(s.Strangers, func(site *state.Site) bool { return site.Key == key }); i >= 0 {
		return s.Strangers[i]
	}
	return nil
}

// identities are the numbers under which a reply reaches the monitor: as it is told, or has heard, or else guesses.
func (s *Snapshot) identities() []tetra.ISSI {
	switch {
	case s.settings.ISSI != 0:
		return []tetra.ISSI{s.settings.ISSI}
	case s.heardAs != nil:
		return s.heardAs
	}
	return []tetra.ISSI{s.District.Monitor()}
}

// sheetIndex is what changes only with the sheet.
type sheetIndex struct {
	district  *plan.District
	positions map[state.Key]int
	labels    map[state.Key]string
	addresses map[tetra.Address]bool
	network   string // the one that the cabinets are pinned to, if any
}

func newSheetIndex(d *plan.District, s *state.State) *sheetIndex {
	index := &sheetIndex{district: d, positions: map[state.Key]int{}, labels: s.Labels(), addresses: map[tetra.Address]bool{}}
	networks := map[string]bool{}
	for i, site := range s.View().Sites {
		index.positions[site.Key] = i
		if cfg := site.Plan.Config; cfg != nil && cfg.TETRA != nil {
			index.network, networks[cfg.TETRA.Callouts.Network] = cfg.TETRA.Callouts.Network, true
		}
	}
	if len(networks) > 1 {
		index.network = ""
	}
	for _, use := range d.Addresses() {
		if use.Address.IsTETRA() {
			index.addresses[tetra.Address{Group: use.Address.Group, Sub: use.Address.Sub}] = true
		}
	}
	return index
}

func (m *Monitor) newSnapshot() *Snapshot {
	v := m.state.View()
	s := &Snapshot{
		At: m.Now(), District: m.sheet.district, Sites: state.WorstFirst(v.Sites), InOrder: v.Sites, Strangers: v.Strangers,
		Counts: map[state.Condition]int{}, changed: make(chan struct{}), sheet: m.sheet, settings: m.settings, heardAs: v.HeardAs,
		Health: Health{
			Problems: v.Problems, Deaf: v.Deaf, Radio: m.options.Radio, Signal: m.signal,
			Started: m.started.Round(0), Began: v.Began, LastHeard: v.LastHeard, Gap: v.Gap, LastGap: v.LastGap,
			DiskFree: m.disk.free, DatabaseSize: m.disk.size, Retention: m.settings.Retention,
		},
	}
	s.Changed = s.changed
	for _, site := range slices.Concat(v.Sites, v.Strangers) {
		if site.Plan != nil {
			s.Counts[site.Condition]++
		}
		if site.Alert != nil {
			s.Alerts++
		}
	}
	return s
}

func (m *Monitor) publish(s *Snapshot) {
	old := m.Snapshot()
	if s.Version = 1; old != nil {
		s.Version = old.Version + 1
		defer close(old.changed)
	}
	m.snapshot.Store(s)
}
