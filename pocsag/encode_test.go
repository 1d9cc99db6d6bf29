package pocsag_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/pocsag"
)

// standardBatches is the listing of TR BOS E.5.2 with the sync words that it leaves out.
func standardBatches(tb testing.TB) []uint32 {
	tb.Helper()
	words := hexWords(tb, standardListing)
	return slices.Concat([]uint32{syncWord}, words[:16], []uint32{syncWord}, words[16:])
}

func TestEncodeGivesTheStandardsListing(t *testing.T) {
	got := pocsag.Encode(pocsag.Call{Address: pocsag.Address{RIC: 123450}, Words: payload(t, standardPayload)})
	if want := standardBatches(t); !slices.Equal(got, want) {
		t.Errorf("got %X\nwant %X", got, want)
	}
}

func TestStandardsListingIsDecoded(t *testing.T) {
	expect(t, decode(t, rawAudio, transmit(t, standardBatches(t), transmitter.Options{})), "1200 123450 A "+standardText)
}

func TestEncodeEndsWithAnIdleWord(t *testing.T) {
	for batches, calls := range map[int][]pocsag.Call{1: nil, 2: {newCall(t, 15, 0, "ab")}} {
		if got := pocsag.Encode(calls...); len(got) != 17*batches || got[len(got)-1] != idleWord {
			t.Errorf("%v gave %X", calls, got)
		}
	}
}

func TestValidateRIC(t *testing.T) {
	for ric, cause := range map[pocsag.RIC]string{
		0: "all-zero", 7: "all-zero", 8: "", 2097151: "", 2097152: "above the highest",
		2007663: "", 2007664: "idle word", 2007671: "idle word", 2007672: "",
		2045055: "", 2045056: "sync word", 2045063: "sync word", 2045064: "",
	} {
		if err := ric.Validate(); (err == nil) != (cause == "") || err != nil && !strings.Contains(err.Error(), cause) {
			t.Errorf("RIC %d gave %v, want %q", ric, err, cause)
		}
	}
}
