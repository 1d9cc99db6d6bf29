package siren_test

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"time"

	"github.com/sirene/sirene/siren"
)

// An Engine has no clock and no pins. Its caller tells it the time, carries out
// the effects, and calls Advance at each Deadline.
func Example() {
	const tone = 12 * time.Second
	engine, err := siren.New(siren.Settings{
		Programs: []siren.Program{{Name: "feuer", Output: "siren", Steps: []time.Duration{tone, tone, tone, tone, tone}}},
		Lockout:  2 * time.Minute,
		Queue:    8,
	}, rand.New(rand.NewPCG(1, 2)))
	if err != nil {
		log.Fatal(err)
	}

	carryOut := func(now time.Duration, effects []siren.Effect) {
		for _, effect := range effects {
			switch effect.Kind {
			case siren.Switch:
				fmt.Printf("%2.0f s: %s on=%t\n", now.Seconds(), effect.Output, effect.On)
			case siren.Refused:
				fmt.Printf("%2.0f s: order %d is refused\n", now.Seconds(), effect.Order.Ticket)
			}
		}
	}

	order := siren.Order{Ticket: 1, Program: "feuer", Path: siren.POCSAG, Codes: []siren.Code{"123450 B"}}
	carryOut(0, engine.Order(0, order))

	// The network sends the same call again, within the lockout.
	order.Ticket = 2
	carryOut(5*time.Second, engine.Order(5*time.Second, order))

	// On real time, sleep until each deadline.
	for now := engine.Deadline(); now != math.MaxInt64; now = engine.Deadline() {
		carryOut(now, engine.Advance(now))
	}

	// Output:
	//  0 s: siren on=true
	//  5 s: order 2 is refused
	// 12 s: siren on=false
	// 24 s: siren on=true
	// 36 s: siren on=false
	// 48 s: siren on=true
	// 60 s: siren on=false
}
