package pocsag

import (
	"encoding/binary"
	"maps"
	"time"
)

const (
	maxSeen  = 10_000
	maxMarks = 4096
)

// Memory is what a Gate must keep over a restart. It holds fingerprints, and neither keys nor texts.
type Memory struct {
	Alarms   []byte           `json:"alarms"`   // 8 bytes a message, oldest first
	Commands []byte           `json:"commands"` // apart, so that hourly time commands do not push alarms out
	Marks    map[uint64]int64 `json:"marks"`    // for each key, the newest accepted time in Unix seconds
}

// Memory returns a copy of what the gate remembers.
func (g *Gate) Memory() Memory {
	return Memory{Alarms: g.alarms.bytes(), Commands: g.commands.bytes(), Marks: maps.Clone(g.marks)}
}

// ClearMarks forgets the newest accepted times. Messages already seen stay refused.
func (g *Gate) ClearMarks() { clear(g.marks) }

func (g *Gate) raiseMark(key uint64, sent time.Time) {
	if _, known := g.marks[key]; !known && len(g.marks) >= maxMarks {
		oldest, oldestAt := uint64(0), int64(1<<62)
		for k, at := range g.marks {
			if at < oldestAt || at == oldestAt && k < oldest {
				oldest, oldestAt = k, at
			}
		}
		delete(g.marks, oldest)
	}
	g.marks[key] = max(g.marks[key], sent.Unix())
}

func (g *Gate) lowerMarks(to time.Time) {
	for key, at := range g.marks {
		g.marks[key] = min(at, to.Unix())
	}
}

// seen is the last maxSeen fingerprints, oldest first.
type seen []uint64

func seenFrom(stored []byte) seen {
	var s seen
	for ; len(stored) >= 8; stored = stored[8:] {
		s.add(binary.BigEndian.Uint64(stored))
	}
	return s
}

func (s *seen) add(id uint64) {
	if len(*s) == maxSeen {
		*s = (*s)[1:]
	}
	*s = append(*s, id)
}

func (s seen) bytes() []byte {
	out := make([]byte, 0, 8*len(s))
	for _, id := range s {
		out = binary.BigEndian.AppendUint64(out, id)
	}
	return out
}
