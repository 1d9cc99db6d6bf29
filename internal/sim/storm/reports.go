package storm

import (
	"fmt"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/record"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/tetra"
)

// The codes are spelt out, so that the checkers rest on TH 2.10 and not on the package that they check.
const (
	stored    = 57346
	available = 57348

	// A code is chosen one command before it is handed over.
	handOver = 100 * time.Millisecond
)

type calloutID struct {
	from   tetra.ISSI
	number uint8
}

// condition is the truth about one supervised thing.
type condition struct {
	settle     time.Duration
	fault, end uint16
	faulty     bool
	since      time.Duration
}

type knowledge struct {
	who   tetra.ISSI
	about string
}

// reports is the books of what must go on the air, and of what has.
type reports struct {
	conditions           map[string]*condition
	powered              bool
	bootAt, configuredAt time.Duration

	heard      map[calloutID]time.Duration
	unanswered map[calloutID]bool
	last       map[knowledge]uint16
	owed       map[knowledge]time.Duration // a fault that has stood since then, and that the monitor has yet to hear of
	lastFault  map[knowledge]time.Duration
}

func newReports() reports {
	return reports{
		conditions: map[string]*condition{
			"door":  {settle: doorSettle, fault: 57351, end: 57355},
			"mains": {settle: mainsSettle, fault: 57352, end: 57356},
			"heat":  {settle: heatSettle, fault: 57354, end: 57358},
		},
		heard: map[calloutID]time.Duration{}, unanswered: map[calloutID]bool{},
		last: map[knowledge]uint16{}, owed: map[knowledge]time.Duration{}, lastFault: map[knowledge]time.Duration{},
	}
}

// stands reports whether the cabinet has had time to see a fault.
func (c *checker) stands(k *condition) bool {
	return c.powered && k.faulty && c.now()-max(k.since, c.bootAt, c.configuredAt) > k.settle+handOver
}

func (c *checker) set(name string, faulty bool) {
	k := c.conditions[name]
	if k.faulty == faulty {
		return
	}
	for _, who := range monitors {
		// A monitor that has last heard of this fault knows of it, or will hear of it again after its end.
		if key := (knowledge{who, name}); c.stands(k) && c.last[key] != k.fault && c.lastFault[key] < k.since {
			c.owed[key] = k.since
		}
	}
	k.faulty, k.since = faulty, c.now()
}

func (c *checker) onAir(tx simradio.Transmission) {
	code, _ := tx.Code()
	if !tx.Status {
		id := calloutID{tx.To, tx.Data[4]<<4 | tx.Data[5]>>4}
		if _, heard := c.heard[id]; !heard {
			c.fail("%d has been sent %d for a callout %d that it never made", tx.To, code, id.number)
		} else if code != stored {
			delete(c.unanswered, id)
		}
		return
	}
	if !slices.Contains(monitors, tx.To) {
		c.fail("%d has been sent %d, and is no monitor", tx.To, code)
	}
	about := "state"
	for name, k := range c.conditions {
		if code == available && c.stands(k) {
			c.fail("57348 has gone out while %s is at fault", name)
		}
		if code == k.fault || code == k.end {
			about = name
		}
	}
	if code == available && c.now()+handOver < c.offUntil && c.now()-c.offAt > handOver {
		c.fail("57348 has gone out while switched off")
	}
	key := knowledge{tx.To, about}
	c.last[key] = code
	if k := c.conditions[about]; k != nil && code == k.fault {
		c.lastFault[key], c.last[knowledge{tx.To, "state"}] = c.now(), code
		delete(c.owed, key)
	}
}

// dropped excuses a reply that the cabinet has given up, and says so, after its ten minutes or for want of room.
func (c *checker) dropped(r record.Record) {
	var id calloutID
	if _, err := fmt.Sscanf(r.Source, "callout %d from %d", &id.number, &id.from); err != nil || r.Code == stored {
		return
	}
	if c.now()-c.heard[id] < 10*time.Minute && !c.clockStepped && r.Cause != "the outbox is full" {
		c.fail("the reply to callout %d has been dropped too soon", id.number)
	}
	delete(c.unanswered, id)
}

// allTold holds at rest: every callout is answered, and each monitor knows how things stand.
func (c *checker) allTold() {
	for id := range c.unanswered {
		c.fail("callout %d from %d has had no final answer", id.number, id.from)
	}
	for key, since := range c.owed {
		c.fail("%d has never heard of the %s fault of %.3f s", key.who, key.about, since.Seconds())
	}
	for _, who := range monitors {
		anyFault := false
		for name, k := range c.conditions {
			anyFault = anyFault || k.faulty
			if last := c.last[knowledge{who, name}]; (last == k.fault) != k.faulty {
				c.fail("%d has last heard %d of %s, whose fault is %t", who, last, name, k.faulty)
			}
		}
		if last := c.last[knowledge{who, "state"}]; !anyFault && last != 0 && last != available {
			c.fail("%d has last heard %d, and no 57348, although all is well", who, last)
		}
	}
}
