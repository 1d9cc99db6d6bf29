package pocsag

import (
	"slices"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

// Encode returns the batches of one transmission, sync and idle words included,
// without the preamble. The calls keep their order, and at least one idle word
// follows the last, so no calls give one idle batch.
func Encode(calls ...Call) []uint32 {
	var slots []uint32
	for _, call := range calls {
		for len(slots)%codeword.PerBatch/2 != call.frame() {
			slots = append(slots, codeword.Idle)
		}
		slots = append(slots, call.word())
		for _, word := range call.Words {
			slots = append(slots, codeword.Message(word.Data))
		}
	}
	slots = append(slots, codeword.Idle)
	for len(slots)%codeword.PerBatch != 0 {
		slots = append(slots, codeword.Idle)
	}

	var words []uint32
	for batch := range slices.Chunk(slots, codeword.PerBatch) {
		words = append(append(words, codeword.Sync), batch...)
	}
	return words
}
