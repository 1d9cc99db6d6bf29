package state

import (
	"slices"
	"time"
)

// ProblemKind names something that is wrong with the monitor itself. The values are stored.
type ProblemKind string

// The problems. Stopped is only ever the cause of a gap.
const (
	Stopped         ProblemKind = "stopped"
	RadioStarting   ProblemKind = "radio_starting"
	RadioPort       ProblemKind = "radio_port"
	RadioSilent     ProblemKind = "radio_silent"
	RadioOffNetwork ProblemKind = "radio_off_network"
	RadioUnrouted   ProblemKind = "radio_unrouted"
	NothingHeard    ProblemKind = "nothing_heard"
	StorageFailed   ProblemKind = "storage_failed"
	StorageDamaged  ProblemKind = "storage_damaged"
	DiskLow         ProblemKind = "disk_low"
	SheetBroken     ProblemKind = "sheet_broken"
	SheetFaulty     ProblemKind = "sheet_faulty"
	SettingsBroken  ProblemKind = "settings_broken"
	NotifyFailing   ProblemKind = "notify_failing"
)

// ProblemKinds lists those that can stand, the gravest first.
var ProblemKinds = []ProblemKind{
	RadioPort, RadioSilent, RadioOffNetwork, RadioUnrouted, RadioStarting, NothingHeard,
	StorageFailed, StorageDamaged, DiskLow, SheetBroken, SheetFaulty, SettingsBroken, NotifyFailing,
}

func (k ProblemKind) ofRadio() bool {
	return slices.Contains([]ProblemKind{RadioStarting, RadioPort, RadioSilent, RadioOffNetwork, RadioUnrouted}, k)
}

// A radio's problem shows at once, but wakes nobody if it is over this soon.
const announceAfter = time.Minute

// Problem is one that stands.
type Problem struct {
	Kind      ProblemKind `json:"kind"`
	Since     time.Time   `json:"since"`
	Detail    string      `json:"detail,omitempty"`
	Announced ProblemKind `json:"announced,omitempty"` // as what, since a radio's can change its kind

	since time.Duration
}

// SetProblem raises a problem other than the radio's, or with nil ends it.
func (s *State) SetProblem(now Now, kind ProblemKind, cause error) {
	s.advance(now)
	i := s.find(kind)
	if cause == nil {
		s.end(i)
		return
	}
	s.announce(s.raise(i, kind, cause.Error()))
}

// SetRadio says what is wrong with the radio; with an empty kind, that it works.
// The trouble may have gone unnoticed for a while.
func (s *State) SetRadio(now Now, kind ProblemKind, detail string, unnoticed time.Duration) {
	s.advance(now)
	i, gap := s.radioProblem(), &s.memory.Gap
	if kind == "" {
		if i >= 0 {
			s.end(i)
			s.endGap(*gap)
			*gap = Gap{}
		}
		return
	}
	if s.raise(i, kind, detail); i < 0 {
		*gap = Gap{From: now.Wall.Add(-unnoticed)}
		s.memory.Breaks++
	}
	if gap.Cause == "" || gap.Cause == RadioStarting {
		gap.Cause = kind
	}
}

func (s *State) find(kind ProblemKind) int {
	return slices.IndexFunc(s.memory.Problems, func(p Problem) bool { return p.Kind == kind })
}

func (s *State) has(kind ProblemKind) bool { return s.find(kind) >= 0 }

func (s *State) radioProblem() int {
	return slices.IndexFunc(s.memory.Problems, func(p Problem) bool { return p.Kind.ofRadio() })
}

func (s *State) deaf() bool { return s.radioProblem() >= 0 || s.has(NothingHeard) }

// raise updates the problem at an index, or with -1 adds one. It returns the index.
func (s *State) raise(i int, kind ProblemKind, detail string) int {
	problems := &s.memory.Problems
	if i >= 0 {
		if p := &(*problems)[i]; p.Kind != kind || p.Detail != detail {
			p.Kind, p.Detail, s.touched = kind, detail, true
		}
		return i
	}
	*problems = append(*problems, Problem{Kind: kind, Since: s.now.Wall, Detail: detail, since: s.now.Monotonic})
	slices.SortFunc(*problems, func(a, b Problem) int { return slices.Index(ProblemKinds, a.Kind) - slices.Index(ProblemKinds, b.Kind) })
	s.reconsider()
	return s.find(kind)
}

func (s *State) announce(i int) {
	if p := &s.memory.Problems[i]; p.Announced == "" {
		p.Announced = p.Kind
		s.record(nil, Event{Kind: EventProblem, Topic: TopicMonitor, Detail: Detail{Problem: p.Kind, Text: p.Detail}})
	}
}

func (s *State) end(i int) {
	if i < 0 {
		return
	}
	if p := s.memory.Problems[i]; p.Announced != "" {
		s.record(nil, Event{Kind: EventProblemEnded, Topic: TopicMonitor, Detail: Detail{Problem: p.Announced}})
	}
	s.memory.Problems = slices.Delete(s.memory.Problems, i, i+1)
	s.reconsider()
}

// reconsider follows the monitor's going deaf, or hearing again.
func (s *State) reconsider() {
	s.touched = true
	deaf := s.deaf()
	for _, site := range s.all {
		if site.Condition != site.condition(deaf) {
			s.show(*site)
		}
	}
}
