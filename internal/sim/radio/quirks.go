package radio

import (
	"fmt"

	"github.com/sirene/sirene/tetra"
)

// Quirks is how a radio misbehaves. The zero value is a well-behaved one.
type Quirks struct {
	// How it prints:
	Echo        bool     // it echoes in spite of ATE0
	Prompt      bool     // it prompts for a payload
	Terse       bool     // no blank after a colon
	LongIDs     bool     // identities with their network
	ExtendedIDs bool     // the same in the extended form, type 5
	Chatter     bool     // other reports in between
	ModeReports bool     // +CTOM between a header and its payload
	Split       bool     // it is read a byte at a time
	NoReport    bool     // no second report on a send that has gone out
	PlainErrors bool     // every error is a plain ERROR, until AT+CMEE=1
	Refuse      []string // commands, by their beginning, that get ERROR

	// How it is out of service:
	Silent     bool // it neither hears nor says anything
	NoService  bool // it is not registered
	Swallows   bool // while not registered, it says OK to a send and no more
	QueryFails bool // while not registered, it answers AT+CREG? with error 30
	Direct     bool // it is in direct mode, says OK to a send, and still calls itself registered

	// How the next so many sends fail:
	Busy         int // error 42 at once
	LateErrors   int // OK, and error 41 later
	CMSErrors    int // OK, and +CMS ERROR later
	ToldTwice    int // OK, error 42 later, and then a report of failure too
	SlowFailures int // OK, and a report of failure long after
	Dead         []tetra.ISSI
}

func (q Quirks) line(name, args string) string {
	if q.Terse {
		return name + ":" + args
	}
	return name + ": " + args
}

func (q Quirks) identity(ssi uint32) string {
	switch {
	case q.ExtendedIDs:
		return fmt.Sprintf("026201001%08d,5", ssi)
	case q.LongIDs:
		return fmt.Sprintf("2621001%08d,1", ssi)
	}
	return fmt.Sprintf("%d,0", ssi)
}

func (q Quirks) offNetwork() bool { return q.NoService || q.Direct }

// takeOne counts one of the sends that are to fail, and reports whether any was left.
func takeOne(left *int) bool {
	had := *left > 0
	*left = max(*left-1, 0)
	return had
}
