package service

import (
	"context"
	"strconv"
	"time"
)

const (
	// SpeedCommand asks for another speed, from the end of its response on.
	SpeedCommand = "speed"
	// SpeedHolds is how long a cabinet keeps an agreed speed without an intact frame. So a speed that
	// the cable does not carry, a pulled cable and a laptop that has crashed all end at the configured one.
	SpeedHolds = 2 * time.Second

	// Both ends must have changed over before the next frame.
	speedSettles = 100 * time.Millisecond
	// A speed at which blocks have shrunk to this is not worth keeping.
	strainedBlock = 256
)

// FastSpeeds are those that may be agreed, in bit/s, the fastest first.
var FastSpeeds = []int{921600, 460800, 230400}

// Baud is the present speed. The client goes back to the one that it was dialled with whenever another one fails.
func (c *Client) Baud() int { return c.baud }

// UsualBaud is the speed that the client was dialled with.
func (c *Client) UsualBaud() int { return c.usualBaud }

// Strained reports whether many of the latest blocks had to be sent again.
func (c *Client) Strained() bool { return c.block <= strainedBlock }

// SetBaud agrees on another speed. One that either end cannot set is no error: Baud tells what has come of it.
func (c *Client) SetBaud(ctx context.Context, baud int) error {
	if baud == c.baud || !c.port.CanSetBaud() {
		return nil
	}
	if _, err := c.Do(ctx, Request{Command: SpeedCommand, Argument: strconv.Itoa(baud)}); err != nil {
		return err
	}
	c.useBaud(baud)
	time.Sleep(speedSettles)
	return nil
}

func (c *Client) useBaud(baud int) {
	if c.port.SetBaud(baud) != nil {
		baud = c.usualBaud
		_ = c.port.SetBaud(baud) // a port that has gone shows at the next write
	}
	c.baud, c.block, c.unread = baud, firstBlock, nil
}

// blockSize keeps a block under a second on the line, since the cabinet counts only whole frames as a sign of life.
func (c *Client) blockSize() int { return max(min(c.block, c.baud/bitsPerByte*3/4), MinChunk) }
