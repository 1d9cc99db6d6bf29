//go:build linux

package main

import (
	"fmt"
	"time"

	"github.com/sirene/sirene/feedback"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/systest/harness"
)

const (
	doorTrials = 20
	sendCycle  = 2 * time.Second  // of the simulated radio
	renewCycle = 20 * time.Second // of the cabinet's start-up commands
	outages    = 10
)

// door opens it at every phase of a send.
func (b *bench) door() error {
	var samples []time.Duration
	mostAhead := 0
	for i := range doorTrials {
		err := b.withCabinet(configuration("", `reply_window = "0s"`), func(c *cabinet) error {
			if err := c.fillOutbox(); err != nil {
				return err
			}
			time.Sleep(time.Until(c.Daemon.Started.Add(sendCycle/4 + sendCycle*time.Duration(i)/doorTrials)))
			opened := time.Now()
			c.Set(doorLine, false)
			written, err := c.Radio.Sent(opened, feedback.Sabotage)
			samples = append(samples, written.Sub(opened))
			mostAhead = max(mostAhead, len(c.Radio.Air.Since(opened))-len(c.Radio.Air.Since(written))-1)
			return err
		})
		if err != nil {
			return err
		}
	}
	b.reportTimes("door opened to 57351 written, behind a full outbox", samples, 100, 150*time.Millisecond)
	b.report("sends that go ahead of it", "1 at most", mostAhead <= 1, "%d at most", mostAhead)
	return nil
}

// fillOutbox has more callouts refused than the outbox has room to answer.
func (c *cabinet) fillOutbox() error {
	for range 250 {
		c.Radio.Call(0)
	}
	_, err := c.Daemon.Said(c.Daemon.Started, "dropped", "the outbox is full")
	return err
}

func (b *bench) radio() error {
	config := configuration(`lockout = "0s"`, "")
	away, err := sideBySide(b, outages, config, func(c *cabinet, i int) (time.Duration, error) {
		since := time.Now()
		c.RadioSocket.Unplug()
		c.openAndShutDoor()
		time.Sleep(time.Duration(i) * 3100 * time.Millisecond)
		c.Radio.Change((*simradio.Radio).Reboot) // one that is powered over its cable starts anew
		if err := c.RadioSocket.Plug(); err != nil {
			return 0, err
		}
		return c.recovery(since)
	})
	if err != nil {
		return err
	}
	b.reportTimes("radio plugged in again to the first alarm", away, 100, 35*time.Second)

	rebooted, err := sideBySide(b, outages, config, func(c *cabinet, i int) (time.Duration, error) {
		time.Sleep(renewCycle * time.Duration(i) / outages)
		c.Radio.Change((*simradio.Radio).Reboot)
		if i%2 == 0 { // a code that fails gives the silence away early, so half of them have none
			return c.untilAlarm()
		}
		since := time.Now()
		go c.openAndShutDoor()
		return c.recovery(since)
	})
	if err == nil {
		b.reportTimes("silent reboot of the radio to the first alarm", rebooted, 100, 35*time.Second)
	}
	return err
}

func (c *cabinet) openAndShutDoor() {
	for _, shut := range []bool{false, true} {
		c.Set(doorLine, shut)
		time.Sleep(time.Second)
	}
}

// recovery is untilAlarm, and fails unless the door's codes since that instant then arrive in order.
func (c *cabinet) recovery(since time.Time) (time.Duration, error) {
	took, err := c.untilAlarm()
	for _, code := range []feedback.Code{feedback.Sabotage, feedback.DoorShut, feedback.Available} {
		var sent time.Time
		if err == nil {
			sent, err = c.Radio.Sent(c.Daemon.Started, code)
		}
		if err == nil && sent.Before(since) {
			err = fmt.Errorf("%v has arrived out of order", code)
		}
		since = sent
	}
	return took, err
}

// untilAlarm calls four times a second until the relay closes.
func (c *cabinet) untilAlarm() (time.Duration, error) {
	began := time.Now()
	err := harness.Until("an alarm to get through", func() bool {
		c.Radio.Call(0)
		time.Sleep(250 * time.Millisecond)
		return c.Outputs.Count(began, sirenLine) > 0
	})
	if err != nil {
		return 0, err
	}
	closed, err := c.Outputs.Switched(began, sirenLine, true)
	return closed.Sub(began), err
}
