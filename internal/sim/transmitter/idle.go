package transmitter

import (
	"slices"

	"github.com/sirene/sirene/pocsag"
)

// IdleBatches returns n batches that hold no call, each with its sync word.
func IdleBatches(n int) []uint32 { return slices.Repeat(pocsag.Encode(), n) }
