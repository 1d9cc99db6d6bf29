package update

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sirene/sirene/internal/service"
)

// gears is the faster speeds that have not failed yet, the fastest first.
type gears struct {
	speeds  []int
	engaged bool // the first has been agreed on this connection
}

func newGears(limit int) gears {
	return gears{speeds: slices.DeleteFunc(slices.Clone(service.FastSpeeds), func(baud int) bool { return limit > 0 && baud > limit })}
}

// shift agrees on the fastest speed that is left, and gives one up that the cable does not carry well.
func (g *gears) shift(ctx context.Context, c *service.Client) error {
	if g.engaged && c.Baud() == g.speeds[0] && !c.Strained() {
		return nil
	} else if g.engaged {
		g.speeds, g.engaged = g.speeds[1:], false
	}
	for ; len(g.speeds) > 0 && g.speeds[0] > c.UsualBaud(); g.speeds = g.speeds[1:] {
		err := c.SetBaud(ctx, g.speeds[0])
		if _, refused := errors.AsType[*service.Refusal](err); !refused {
			g.engaged = err == nil
			return err
		}
	}
	return c.SetBaud(ctx, c.UsualBaud())
}

// pace is how much had been sent at each of the last few moments.
type pace []sample

type sample struct {
	at   time.Time
	sent int64
}

// left goes by the last seconds, and before there are any by the line's speed.
func (p *pace) left(sent, size int64, baud int) time.Duration {
	const samples, bitsPerByte = 15, 10
	*p = append((*p)[max(len(*p)-samples, 0):], sample{time.Now(), sent})
	perSecond := float64(baud) / bitsPerByte
	if first := (*p)[0]; sent > first.sent {
		perSecond = float64(sent-first.sent) / time.Since(first.at).Seconds()
	}
	return time.Duration(float64(size-sent) / perSecond * float64(time.Second)).Round(time.Second)
}
