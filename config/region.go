package config

import (
	"slices"
	"time"

	"github.com/sirene/sirene/tetra"
)

// builtIn lists the four signals in the order of the POCSAG functions A to D.
var builtIn = []string{"probe", "feuer", "warnung", "entwarnung"}

// region is what differs from state to state.
type region struct {
	steps    map[string][]time.Duration
	prefixes map[string]int // the digit that replaces a loop's first
}

var regions = map[string]region{
	"trbos":  {steps: trbosSteps},
	"bayern": {steps: trbosSteps, prefixes: map[string]int{"feuer": 1, "warnung": 2, "entwarnung": 3}}, // BY 2.7.5
	"thueringen": {
		steps: map[string][]time.Duration{
			"probe":      tones(1, 12*time.Second),
			"feuer":      trbosSteps["feuer"],
			"warnung":    tones(6, 5*time.Second),
			"entwarnung": trbosSteps["entwarnung"],
		},
		prefixes: map[string]int{"probe": 1, "feuer": 2, "warnung": 3, "entwarnung": 4}, // TH 2.6.2
	},
}

// TR BOS D.2.4.
var trbosSteps = map[string][]time.Duration{
	"probe":      tones(1, 1500*time.Millisecond),
	"feuer":      tones(3, 12*time.Second),
	"warnung":    tones(15, 2*time.Second),
	"entwarnung": tones(1, time.Minute),
}

// tones is n tones with pauses of the same length between them.
func tones(n int, length time.Duration) []time.Duration {
	return slices.Repeat([]time.Duration{length}, 2*n-1)
}

const (
	bayernDistrictTest tetra.SubAddress = 19999   // BY 2.3.1
	thueringenState    tetra.GSSI       = 2315999 // TH 2.6.1
)

// thueringenWide is the sub-address that TH 2.6.2 reserves for builtIn[i] on the state's group.
func thueringenWide(i int) tetra.SubAddress { return tetra.SubAddress(i+1) << 12 }

// mowas is the federal warning system's senders (BY 2.7.6).
var mowas = []tetra.ISSI{7413215, 7413216, 8379956, 8379957, 8139917, 8139918}
