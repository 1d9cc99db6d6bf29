// Package pocsag turns a receiver's signal into calls (TR BOS section 2) and
// decides which of them may start a siren. It does no I/O and keeps no clock.
package pocsag

import (
	"fmt"
	"time"
)

// RIC is a receiver's address: 18 address bits times 8, plus the frame number.
type RIC uint32

// Function is a call's two function bits, 0 to 3 for A to D.
type Function uint8

// String returns the function's letter.
func (f Function) String() string { return string(rune('A' + f&3)) }

// Address is what TR BOS D.2.4 calls the Funkcodenummer.
type Address struct {
	RIC      RIC
	Function Function
}

// String returns the address as technicians write it, such as "123450 B".
func (a Address) String() string { return fmt.Sprintf("%d %s", a.RIC, a.Function) }

// Word is the content of one message codeword.
type Word struct {
	Data    uint32 // 20 bits, the first one sent in bit 19
	Damaged bool   // uncorrectable: Data is only the best guess
}

// Call is an address word with the message words that followed it.
type Call struct {
	Address
	Words     []Word  // none in a tone-only call
	BrokeOff  bool    // the signal ended the message, and no idle or address word, so there may have been more
	Baud      int     // bit/s
	Quality   float64 // signal to noise ratio of the bit decisions in dB; 0 where the source does not tell
	Corrected int     // bits put right by error correction
}

// EventKind says how much of a transmission an Event reports.
type EventKind uint8

// Every call is reported twice: by Addressed at once, and by Completed when its message has ended.
const (
	Heard     EventKind = iota + 1 // a preamble or a batch, which proves coverage (TR BOS C.4.8)
	Addressed                      // an address word; the call has no Words yet
	Completed                      // the whole call
)

// Event is something that a Decoder found in the signal.
type Event struct {
	Kind EventKind
	At   time.Duration // how far into the signal the decoder had read when it knew
	Call Call          // for Heard, only Baud and Quality
}
