package scenario

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	simradio "github.com/sirene/sirene/internal/sim/radio"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/tetra"
)

const maxObservations = 1_000_000

// Kind is a kind of observation.
type Kind string

// The kinds, by their words in a scenario.
const (
	Switched    Kind = "output"
	SentCode    Kind = "code"
	SentReceipt Kind = "receipt"
	SentSDS     Kind = "sds"
	Recorded    Kind = "record"
)

// Observation is something that the cabinet did.
type Observation struct {
	Kind    Kind
	At      time.Duration
	Name    string // the output, the code, the SDS in hex, or the event
	On      bool
	To      tetra.ISSI
	number  int // of a receipt's callout; in an expectation, -1 for any
	Details string

	Explained bool
}

func (o Observation) String() string {
	switch o.Kind {
	case Switched:
		return o.Name + " " + record.OnOff(o.On)
	case Recorded:
		return strings.TrimSpace("record " + o.Name + " " + o.Details)
	}
	return fmt.Sprintf("%s %s to %d", o.Kind, o.Name, o.To)
}

func (o Observation) fits(want Observation) bool {
	return o.Kind == want.Kind && o.Name == want.Name && o.On == want.On && o.To == want.To &&
		(want.number < 0 || o.number == want.number) && strings.Contains(o.Details, want.Details)
}

// trace collects observations from any goroutine.
type trace struct {
	mu     sync.Mutex
	seen   []Observation
	closed bool
}

// close ignores from now on what the tearing down of the bench causes.
func (t *trace) close() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.closed = true
}

func (t *trace) Add(o Observation) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if !t.closed && len(t.seen) < maxObservations {
		t.seen = append(t.seen, o)
	}
}

// take returns what was seen up to end, with times counted from origin.
func (t *trace) take(origin, end time.Duration) (seen []Observation) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, o := range t.seen {
		if o.At = max(o.At-origin, 0); o.At <= end {
			seen = append(seen, o)
		}
	}
	slices.SortStableFunc(seen, func(a, b Observation) int { return cmp.Compare(a.At, b.At) })
	return seen
}

// ForgetCodes drops all but the outputs' edges, and reports whether there was anything to drop.
func (t *trace) ForgetCodes() bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	before := len(t.seen)
	t.seen = slices.DeleteFunc(t.seen, func(o Observation) bool { return o.Kind != Switched })
	return len(t.seen) < before
}

// OnAir notes what the radio has sent.
func (t *trace) OnAir(tx simradio.Transmission) {
	seen := Observation{Kind: SentSDS, At: tx.At, Name: fmt.Sprintf("%X", tx.Data), To: tx.To}
	if code, ok := tx.Code(); ok && tx.Status {
		seen.Kind, seen.Name = SentCode, fmt.Sprint(code)
	} else if ok && tx.Encrypted {
		seen.Kind, seen.Name, seen.number = SentReceipt, fmt.Sprint(code), int(tx.Data[4]<<4|tx.Data[5]>>4)
	}
	t.Add(seen)
}
