package pocsag

import (
	"fmt"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

const (
	frames     = 8
	highestRIC = 1<<21 - 1
)

// Validate refuses the RICs that no network can call.
func (r RIC) Validate() error {
	var cause string
	switch {
	case r > highestRIC:
		cause = fmt.Sprintf("is above the highest, %d", highestRIC)
	case r < frames:
		cause = "collides with the all-zero word, which a bare carrier gives"
	case r/frames == addressOf(codeword.Idle, 0).RIC/frames:
		cause = "collides with the idle word"
	case r/frames == addressOf(codeword.Sync, 0).RIC/frames:
		cause = "collides with the sync word"
	default:
		return nil
	}
	return fmt.Errorf("RIC %d %s; ask the network operator for another", r, cause)
}

// addressOf reads an address word that came in the given frame (TR BOS 2.1.3.2).
func addressOf(word uint32, frame int) Address {
	data := codeword.Data(word)
	return Address{RIC: RIC(data>>2)*frames + RIC(frame), Function: Function(data & 3)}
}

func (a Address) word() uint32 {
	return codeword.Address(uint32(a.RIC/frames)<<2 | uint32(a.Function&3))
}

func (a Address) frame() int { return int(a.RIC % frames) }
