package cabinet

import (
	"fmt"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/deadline"
	"github.com/sirene/sirene/internal/station"
)

type timer struct {
	at time.Duration
	do func()
}

// At has RunUntil call do at an instant.
func (c *Cabinet) At(at time.Duration, do func()) {
	i := len(c.timers)
	for i > 0 && c.timers[i-1].at > at {
		i--
	}
	c.timers = slices.Insert(c.timers, i, timer{at, do})
}

// Next is the next instant at which anything happens by itself.
func (c *Cabinet) Next() time.Duration {
	next := c.stationDue()
	if c.Radio != nil {
		next = min(next, c.Radio.Deadline())
	}
	if len(c.timers) > 0 {
		next = min(next, c.timers[0].at)
	}
	return max(next, c.now)
}

func (c *Cabinet) stationDue() time.Duration {
	if c.station == nil {
		return deadline.Never
	}
	due := c.station.Deadline()
	if due == deadline.Never {
		return due
	}
	return due + c.bootAt
}

// RunUntil lets time pass.
func (c *Cabinet) RunUntil(end time.Duration) {
	for ticks, next := 0, c.Next(); next <= end; next = c.Next() {
		if next > c.now {
			c.now, ticks = next, 0
		}
		switch {
		case len(c.timers) > 0 && c.timers[0].at <= c.now:
			do := c.timers[0].do
			c.timers = c.timers[1:]
			do()
		case c.Radio != nil && c.Radio.Deadline() <= c.now:
			for _, read := range c.Radio.Read(c.now) {
				if c.portOpen {
					c.Handle(station.RadioBytes(read))
				}
			}
		case ticks == maxTicksAtOnce:
			panic(fmt.Sprintf("the station's deadline does not move on from %v", c.now))
		default:
			ticks++
			c.Handle(station.Tick{})
		}
	}
	c.now = max(c.now, end)
}
