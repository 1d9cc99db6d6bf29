//go:build linux

package main

import (
	"fmt"
	"runtime"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/record"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/pocsag"
	"github.com/sirene/sirene/tetra"
)

const (
	// The runtime's own bookkeeping varies by this much. A leak of 4 bytes an alarm would exceed it.
	heapNoise  = 64 << 10
	stateNoise = 64 // digits of times and numbers
)

// year runs a station that is never restarted, and compares its end with the end of its first month.
func (b *bench) year() error {
	cfg, problems := config.Parse(config.File{Path: "year.toml", Data: []byte(configuration("", ""))}, nil)
	if cfg == nil {
		return problems.Err()
	}
	c := simcabinet.New(cfg, 1)
	c.Radio, c.Wall, c.Trusted = &simradio.Radio{}, time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC), true
	fired := 0
	c.OnRecord = func(r record.Record) {
		if r.Event == record.Fired {
			fired++
		}
	}
	c.PowerOn()
	c.RunUntil(time.Minute) // until the radio is set up
	var heap, state []int
	for d := 1; d <= 365; d++ {
		for hour := range 24 {
			liveAnHour(c, d*24+hour)
		}
		if d == 30 || d == 365 {
			heap, state = append(heap, liveHeap()), append(state, len(c.Disk()))
		}
	}
	if fired < 2*365*24 {
		return fmt.Errorf("only %d of two alarms an hour have fired", fired)
	}
	b.report("heap on day 30 and on day 365", "no growth", heap[1]-heap[0] <= heapNoise,
		"%d kB and %d kB (%d alarms, %d events)", heap[0]/1000, heap[1]/1000, fired, c.Events)
	b.report("stored state on day 30 and on day 365", "no growth", state[1]-state[0] <= stateNoise, "%d and %d bytes", state[0], state[1])
	return nil
}

// liveAnHour has an alarm on each path, a new stranger on each, an open door, and an outage of the radio.
func liveAnHour(c *simcabinet.Cabinet, n int) {
	end := c.Now() + time.Hour
	page := func(ric pocsag.RIC) {
		for _, kind := range []pocsag.EventKind{pocsag.Heard, pocsag.Addressed, pocsag.Completed} {
			c.Handle(station.Paged{Kind: kind, Call: pocsag.Call{Address: pocsag.Address{RIC: ric}, Baud: 1200}})
		}
	}
	for _, happen := range []func(){
		func() { c.Radio.Deliver(c.Now(), harness.Callout(harness.ControlRoom, uint8(n), wailAlarm)) },
		func() { page(123450) },
		func() { c.Radio.Deliver(c.Now(), harness.Callout(tetra.ISSI(n), uint8(n), wailAlarm)) },
		func() { page(pocsag.RIC(n)) },
		func() { c.SetInput("door", false) },
		func() { c.Plug(false) },
		func() { c.SetInput("door", true) },
		func() { c.Plug(true) },
	} {
		happen()
		c.RunUntil(c.Now() + 3*time.Minute)
	}
	c.RunUntil(end)
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // the second empties the pools
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}
