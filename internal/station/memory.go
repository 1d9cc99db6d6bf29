package station

import (
	"slices"

	"github.com/sirene/sirene/pocsag"
)

// Memory is the accepted messages. It is stored apart from State because it is large, and before it.
// A power cut can come between the two writes, so what a message still has to bring about is kept here,
// in the one write that makes it count as seen. Its JSON is a stored format: add to it, and change nothing.
type Memory struct {
	pocsag.Memory
	Unfinished []unfinished `json:"unfinished,omitempty"`
	Lock       savedLock    `json:"lock,omitzero"`
}

// Memory returns a copy, which another goroutine may keep.
func (s *Station) Memory() Memory {
	m := Memory{Memory: s.messages, Unfinished: slices.Clone(s.unfinished), Lock: savedLock{s.off.locked, s.off.lockChanges}}
	if s.pager != nil {
		m.Memory = s.pager.gate.Memory()
	}
	return m
}
