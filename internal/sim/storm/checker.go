package storm

import (
	"fmt"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/tetra"
)

// longestWait is from an order to its first closure: stored, and then delayed.
const longestWait = 10*time.Minute + 21*time.Second

// checker keeps its own books of what the world did. It goes by relays and by
// the air; a record is believed only where it takes a permission away, or names
// an order that the books then have to hold.
type checker struct {
	now func() time.Duration
	err error

	orders    []order
	relays    map[string]*relay
	unclaimed []*relay // have begun a run, and await the record of whose it is
	locked    map[string]lock
	lockout   time.Duration
	runs      int

	clockStepped    bool // since the cabinet was last at rest
	offAt, offUntil time.Duration
	reports
}

type order struct {
	program, source string
	code            string // what its lockout applies to; none for a button
	at              time.Duration
}

type lock struct{ start, until time.Duration }

type relay struct {
	signal
	closed  bool
	changed time.Duration
	tone    int // of the present run, from 1
	code    string
	started time.Duration
}

func newChecker(now func() time.Duration, lockout time.Duration) *checker {
	c := &checker{now: now, lockout: lockout, relays: map[string]*relay{}, locked: map[string]lock{}, reports: newReports()}
	for _, s := range signals {
		c.relays[s.name] = &relay{signal: s, tone: s.tones}
	}
	return c
}

func (c *checker) fail(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf("at %.3f s: %s", c.now().Seconds(), fmt.Sprintf(format, args...))
	}
}

func (c *checker) ordered(program, source, code string) {
	c.orders = slices.DeleteFunc(c.orders, func(o order) bool { return c.now()-o.at > longestWait })
	c.orders = append(c.orders, order{program, source, code, c.now()})
}

// calledOut counts the network's repeat as an order only if the first copy has gone unheard, or a power cut has come between.
func (c *checker) calledOut(from tetra.ISSI, number uint8, sub int) {
	id := calloutID{from, number}
	if at, heard := c.heard[id]; heard && c.now()-at < time.Minute && at >= c.bootAt {
		return
	}
	if at, heard := c.heard[id]; !heard || c.now()-at >= time.Minute {
		c.unanswered[id] = true
	}
	c.heard[id] = c.now()
	c.ordered(signals[(sub-subBase)/2].name, fmt.Sprintf("callout %d from %d to %d/%d", number, from, group, sub), fmt.Sprint("sub-address ", sub))
}

func (c *checker) onSwitch(s station.Switch) {
	r, now := c.relays[s.Output], c.now()
	since := now - r.changed
	r.closed, r.changed = s.On, now
	if !s.On {
		if since > r.on {
			c.fail("%s was closed for %v, past its %v", r.name, since, r.on)
		}
		return
	}
	if now < c.offUntil {
		c.fail("%s has closed while switched off", r.name)
	}
	for _, other := range c.relays {
		if other != r && other.closed && r.name != "lampe" && other.name != "lampe" {
			c.fail("%s has closed while %s sounds", r.name, other.name)
		}
	}
	if r.tone < r.tones && since == r.off {
		r.tone++
		return
	}
	r.tone, r.started = 1, now
	c.runs++
	c.unclaimed = append(c.unclaimed, r)
}

func (c *checker) onRecord(rec record.Record) {
	i := slices.IndexFunc(c.orders, func(o order) bool {
		return o.source == rec.Source && o.program == rec.Program && c.now()-o.at <= longestWait
	})
	switch rec.Event {
	case record.Fired:
		if n := slices.Index(c.unclaimed, c.relays[rec.Program]); n >= 0 {
			c.unclaimed = slices.Delete(c.unclaimed, n, n+1)
			c.claim(c.relays[rec.Program], i, rec.Source)
		}
	case record.Refused: // of the newest: an earlier order of the same source may still wait
		for n, o := range slices.Backward(c.orders) {
			if o.source == rec.Source && c.now()-o.at < time.Second && rec.Program != "" {
				c.orders = slices.Delete(c.orders, n, n+1)
				break
			}
		}
	case record.Dropped:
		c.dropped(rec)
	}
}

// claim ties a run to the order that the cabinet says it was for.
func (c *checker) claim(r *relay, i int, source string) {
	if i < 0 || r.started != c.now() {
		c.fail("%s has closed for %q, which is no genuine order", r.name, source)
		return
	}
	r.code = c.orders[i].code
	c.orders = slices.Delete(c.orders, i, i+1)
	if l := c.locked[r.code]; c.now() < l.until {
		c.fail("%s has run again %v after its start", r.code, c.now()-l.start)
	}
	if r.code != "" {
		c.locked[r.code] = lock{c.now(), c.now() + c.lockout}
	}
}

// forgiveUnfinished lifts the lockout of each run that has been cut short.
func (c *checker) forgiveUnfinished() {
	for _, r := range c.relays {
		if c.now() < r.started+time.Duration(r.tones)*(r.on+r.off)-r.off {
			delete(c.locked, r.code)
		}
		r.tone = r.tones
	}
}

func (c *checker) switchedOff(d time.Duration) {
	c.offAt, c.offUntil = c.now(), c.now()+d
	c.forgiveUnfinished()
	c.allOpen("switching off")
}

func (c *checker) powerCut() {
	c.orders, c.powered = nil, false // nothing that was ordered before may sound after
	c.forgiveUnfinished()
}

func (c *checker) booted() {
	c.bootAt, c.powered = c.now(), true
	if c.clockStepped { // the cabinet cannot know how long it was down
		c.offUntil = 0
		clear(c.locked)
	}
}

func (c *checker) reconfigured(lockout time.Duration) {
	c.lockout, c.configuredAt = lockout, c.now()
	for code, l := range c.locked {
		c.locked[code] = lock{l.start, min(l.until, l.start+lockout)}
	}
}

func (c *checker) allOpen(when string) {
	for _, s := range signals {
		if c.relays[s.name].closed {
			c.fail("%s is still closed after %s", s.name, when)
		}
	}
}

func (c *checker) atRest() {
	c.allOpen("the calm")
	if len(c.unclaimed) > 0 {
		c.fail("%s has closed at %v with no order behind it", c.unclaimed[0].name, c.unclaimed[0].started)
	}
	c.clockStepped = false
	c.allTold()
}
