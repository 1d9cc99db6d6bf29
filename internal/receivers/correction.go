package receivers

import (
	"fmt"
	"math"
)

const (
	// dueOffset, in Hz, is more than a transmitter may be off (TR BOS allows 1 kHz), so the rest is the receiver's.
	dueOffset = 1500
	// usualFrequency, in MHz, is where the alerting channels lie.
	usualFrequency = 173
)

// Correction returns what to do about a carrier that arrives so many Hz too high, or "" if nothing is due.
// A crystal that runs fast makes the carrier seem low, and needs a positive -p.
func Correction(offset float64) string {
	if math.Abs(offset) < dueOffset {
		return ""
	}
	change := fmt.Sprintf("add %.0f to", -offset/usualFrequency)
	if offset > 0 {
		change = fmt.Sprintf("subtract %.0f from", offset/usualFrequency)
	}
	return fmt.Sprintf("the carrier is %+.1f kHz off; check the frequency, and for a stick at %d MHz %s its correction -p, which is 0 if not given",
		offset/1000, usualFrequency, change)
}
