//go:build linux

package e2e

import (
	"strings"
	"testing"
)

func TestStatusShowsMarginOffsetAndWhatIsUnreadable(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+serviceSection+pocsagSection(`file = "audio"`, 9))
	connect(c)
	audio := c.FIFO("audio")
	startSilent(c)
	for _, step := range []struct {
		level, offset string
		shows         []string
	}{
		{"5", "0", []string{"too weak or too distorted for calls; no good one since the start", "margin -"}},
		{"23", "-2600", []string{"last transmission", "margin 1", "carrier offset -2", "add 15 to its correction -p"}},
	} {
		_, err := audio.WriteString(c.OK("encode", "pocsag", "--ric", "123450", "--format", "s16le", "--seed", "1", "--noise", step.level, "--offset="+step.offset))
		c.Check(err)
		var status string
		c.Eventually("the status to show the transmission", func() bool {
			status = c.OK("service", "status")
			return strings.Contains(status, step.shows[0])
		})
		for _, text := range step.shows {
			c.Has(status, text)
		}
	}
}
