package config

import (
	"slices"
	"time"

	"github.com/sirene/sirene/internal/region"
)

var builtIn = region.Signals

// regionSteps has each region's timing of the four signals.
var regionSteps = map[string]map[string][]time.Duration{
	"trbos":       trbosSteps,
	region.Bayern: trbosSteps,
	region.Thueringen: {
		"probe":      tones(1, 12*time.Second),
		"feuer":      trbosSteps["feuer"],
		"warnung":    tones(6, 5*time.Second),
		"entwarnung": trbosSteps["entwarnung"],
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
