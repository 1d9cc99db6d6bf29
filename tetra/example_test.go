package tetra_test

import (
	"encoding/hex"
	"fmt"
	"log"
	"time"

	"github.com/sirene/sirene/tetra"
)

// A Checker turns the short messages that a radio has received into programs to start.
func Example() {
	const controlRoom, district = 1234567, 1111111
	checker := tetra.NewChecker(0, tetra.Settings{
		Senders:  []tetra.ISSI{controlRoom},
		Programs: map[tetra.Address]string{{Group: district, Sub: 18818}: "feuer"},
	}, nil)

	// Callout 101 for sub-address 18818 (hex 4982), with the text "Test".
	callout, err := hex.DecodeString("C300110D1657000002498254657374")
	if err != nil {
		log.Fatal(err)
	}

	receive := func(now time.Duration, from tetra.ISSI) {
		verdict := checker.Check(now, tetra.SDS{From: from, To: district, Data: callout})
		if verdict.Outcome != tetra.Alarm {
			fmt.Printf("from %d: no alarm: %s\n", from, verdict.Cause)
			return
		}
		for _, match := range verdict.Matches {
			fmt.Printf("from %d: callout %d starts %s\n", from, verdict.Number, match.Program)
		}
	}
	receive(1*time.Second, controlRoom)
	receive(5*time.Second, controlRoom)
	receive(9*time.Second, 5550123)

	// Output:
	// from 1234567: callout 101 starts feuer
	// from 1234567: no alarm: the network's repeat
	// from 5550123: no alarm: the sender is not permitted
}
