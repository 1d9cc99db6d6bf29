// Package state is what the monitor knows of the sirens and of itself, by the codes of TH 2.10.
//
// It does no I/O and keeps no clock. It measures spans in time listened: a clock that runs
// only while the radio works, and that neither a restart nor a jump of the wall clock disturbs.
package state

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/sirene/sirene/tetra"
)

// Now is one instant on both clocks.
type Now struct {
	Wall      time.Time // with no monotonic reading
	Monotonic time.Duration
}

// Memory is what outlasts a restart, beside the sites. Its JSON is stored.
type Memory struct {
	LastEvent int64         `json:"last_event"`
	LastKey   Key           `json:"last_key"`
	Listened  time.Duration `json:"listened_ns"`
	Began     time.Time     `json:"began,omitzero"` // when it first listened
	Alive     time.Time     `json:"alive,omitzero"`
	Gap       Gap           `json:"gap,omitzero"` // the one that has not ended
	LastGap   Gap           `json:"last_gap,omitzero"`
	Breaks    int64         `json:"breaks,omitempty"` // goes up when a gap begins or ends, and when a message is garbled
	Problems  []Problem     `json:"problems,omitempty"`

	LastHeard time.Time     `json:"last_heard,omitzero"`
	HeardAt   time.Duration `json:"heard_at_ns"` // the same in time listened
	HeardAs   []Identity    `json:"heard_as,omitempty"`
	Missed    Missed        `json:"missed,omitzero"`
	Lapse     Lapse         `json:"lapse,omitzero"`
}

// Changes is what must be stored, in one transaction, before it is shown.
type Changes struct {
	Memory Memory
	Sites  map[Key]*Site // nil for one that is forgotten, with its history
	Merged []Merge
	Events []Event
}

// Add puts later changes after these. Past MaxUnsaved, the oldest events go; what they led to is in the sites.
func (c *Changes) Add(later Changes) {
	if c.Sites == nil {
		c.Sites = map[Key]*Site{}
	}
	maps.Copy(c.Sites, later.Sites)
	c.Memory, c.Merged, c.Events = later.Memory, append(c.Merged, later.Merged...), append(c.Events, later.Events...)
	c.Events, _ = Trim(c.Events, MaxUnsaved)
}

// MaxUnsaved is how many events wait for a disk that has failed.
const MaxUnsaved = 200_000

// Merge gives a stranger's history to the site that has turned out to have its radio.
type Merge struct{ From, To Key }

// State is for one goroutine.
type State struct {
	// MaxSilence is how long nothing at all may be heard before the radio counts as deaf; 0 leaves that to the self-tests.
	MaxSilence time.Duration
	// Leaps is for a simulated clock, whose leaps count as time listened.
	Leaps bool

	memory    Memory
	now       Now
	all       map[Key]*Site
	sheet     []*Site
	strangers map[Key]bool
	byISSI    map[tetra.ISSI][]Key // several only if the sheet is faulty

	changes Changes
	touched bool // something that is shown has changed
}

// New returns the state at a start. The sheet must be taken up next.
func New(now Now, memory Memory, sites []*Site) *State {
	s := &State{memory: memory, now: now, all: map[Key]*Site{}, strangers: map[Key]bool{}}
	s.changes.Sites = map[Key]*Site{}
	for _, site := range sites {
		s.all[site.Key] = site
	}
	s.start()
	return s
}

// Touched reports whether anything that is shown has changed since the last Take.
func (s *State) Touched() bool { return s.touched }

// Take hands over what has changed.
func (s *State) Take() Changes {
	c := s.changes
	c.Memory = s.memory
	c.Memory.Alive, c.Memory.Problems = s.now.Wall, slices.Clone(s.memory.Problems)
	s.changes, s.touched = Changes{Sites: map[Key]*Site{}}, false
	return c
}

// View is the state at one instant.
type View struct {
	Sites     []*Site // in the sheet's order
	Strangers []*Site // the last heard first
	Problems  []Problem
	Deaf      bool
	Began     time.Time
	LastHeard time.Time
	HeardAs   []tetra.ISSI
	Gap       Gap // the present one, which has no end yet
	LastGap   Gap
}

// View returns what is to be shown. A site that has not changed is the same pointer as before.
func (s *State) View() View {
	m := &s.memory
	v := View{
		Sites: slices.Clone(s.sheet), Problems: slices.Clone(m.Problems), Deaf: s.deaf(),
		Began: m.Began, LastHeard: m.LastHeard, Gap: m.Gap, LastGap: m.LastGap,
	}
	if s.has(NothingHeard) {
		v.Gap = s.quietGap()
	}
	for _, id := range m.HeardAs {
		v.HeardAs = append(v.HeardAs, id.ISSI)
	}
	for key := range s.strangers {
		v.Strangers = append(v.Strangers, s.all[key])
	}
	slices.SortFunc(v.Strangers, func(a, b *Site) int { return longerSilent(b, a) })
	return v
}

func longerSilent(a, b *Site) int {
	return cmp.Or(cmp.Compare(a.Silence.Since, b.Silence.Since), cmp.Compare(a.Key, b.Key))
}

// Labels returns the sites' names, also of those that have left the sheet. Only a new sheet changes them.
func (s *State) Labels() map[Key]string {
	labels := make(map[Key]string, len(s.all))
	for key, site := range s.all {
		labels[key] = site.Label
	}
	return labels
}

// Note records an event of the monitor's own.
func (s *State) Note(now Now, e Event) {
	s.advance(now)
	s.record(nil, e)
}

// put replaces a site by a changed copy.
func (s *State) put(site Site) {
	s.show(site)
	s.changes.Sites[site.Key] = s.all[site.Key]
}

// show is put for a change that need not be stored.
func (s *State) show(site Site) {
	site.Condition = site.condition(s.deaf())
	s.all[site.Key], s.touched = &site, true
	if site.Plan != nil {
		s.sheet[site.position] = &site
	}
	if site.Place == Stranger {
		s.strangers[site.Key] = true
	} else {
		delete(s.strangers, site.Key)
	}
}

func (s *State) forget(site *Site) {
	delete(s.all, site.Key)
	delete(s.strangers, site.Key)
	if slices.Contains(s.byISSI[site.ISSI], site.Key) {
		delete(s.byISSI, site.ISSI)
	}
	s.changes.Sites[site.Key], s.touched = nil, true
}

func (s *State) newSite(issi tetra.ISSI) Site {
	s.memory.LastKey++
	return Site{Key: s.memory.LastKey, ISSI: issi}
}

// record adds an event of a site, or with nil of the monitor, and returns its ID.
func (s *State) record(site *Site, e Event) int64 {
	s.memory.LastEvent++
	e.ID, e.Listened, e.Site = s.memory.LastEvent, s.memory.Listened, Own
	if e.At.IsZero() {
		e.At = s.now.Wall
	}
	if site != nil {
		e.Site, e.Label, e.ISSI = site.Key, site.Label, site.ISSI
	}
	s.changes.Events, s.touched = append(s.changes.Events, e), true
	return e.ID
}

// Expire forgets the strangers and removed sites whose history has all passed the retention time.
func (s *State) Expire(retention time.Duration) {
	for _, site := range s.all {
		if site.Plan == nil && site.Alert == nil && s.memory.Listened-site.Silence.Since > retention {
			s.forget(site)
		}
	}
}

// Listened is for how long the monitor has listened in all.
func (s *State) Listened() time.Duration { return s.memory.Listened }

// Identity is a number under which the radio has received codes: its own, or a group's.
type Identity struct {
	ISSI tetra.ISSI    `json:"issi"`
	At   time.Duration `json:"at_ns"` // last, in time listened
}

// heardAs forgets a number that has been out of use for days, since the radio may be another by now.
func (s *State) heardAs(issi tetra.ISSI) {
	const most, unusedAfter = 8, 72 * time.Hour
	if m := &s.memory; issi != 0 {
		m.HeardAs = slices.DeleteFunc(slices.Clone(m.HeardAs), func(id Identity) bool { return id.ISSI == issi || m.Listened-id.At > unusedAfter })
		m.HeardAs = append(m.HeardAs[max(len(m.HeardAs)+1-most, 0):], Identity{issi, m.Listened})
	}
}
