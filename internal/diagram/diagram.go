// Package diagram draws timing diagrams, as text and as SVG.
package diagram

import (
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/textfile"
)

// Diagram is lanes over one time axis from 0 to End.
type Diagram struct {
	Title string // for those who cannot see it
	End   time.Duration
	Lanes []Lane
}

// Lane is one row: a relay with the times that it was closed, or a row of marks.
type Lane struct {
	Name    string
	Relay   bool
	Closed  []Span
	Marks   []Mark
	Windows []Window
}

// Span is a stretch of time.
type Span struct{ From, To time.Duration }

// Mark is something that happened at one instant.
type Mark struct {
	At    time.Duration
	Label string // if empty, only a tick is drawn
	Hint  string
	Wrong bool
}

// Window is the tolerance within which something was expected.
type Window struct {
	Span
	Hint   string
	Missed bool
}

// Program draws on and off times that start at 0.
func Program(name string, steps []time.Duration) (lane Lane, end time.Duration) {
	lane = Lane{Name: name, Relay: true}
	for i, step := range steps {
		if i%2 == 0 {
			lane.Closed = append(lane.Closed, Span{end, end + step})
		}
		end += step
	}
	return lane, end
}

// tick is the round distance between at most n marks on the axis.
func (d Diagram) tick(n int) time.Duration {
	for _, unit := range []time.Duration{100 * time.Millisecond, time.Second, time.Minute, time.Hour} {
		for _, factor := range []int{1, 2, 5, 10, 20, 30} {
			if step := unit * time.Duration(factor); step*time.Duration(n) >= d.End {
				return step
			}
		}
	}
	return (d.End / time.Duration(n)).Truncate(24*time.Hour) + 24*time.Hour
}

// WriteText draws the relays in so many columns. Each column shows the level at its middle.
func (d Diagram) WriteText(w io.Writer, columns int) {
	const margin = 8
	column := d.End / time.Duration(columns)
	for _, lane := range d.Lanes {
		if !lane.Relay {
			continue
		}
		row := []byte(strings.Repeat("_", columns))
		for _, span := range lane.Closed {
			first := int((span.From + column/2) / column)
			for i := first; i < columns && (i == first || time.Duration(i)*column+column/2 < span.To); i++ {
				row[i] = '#'
			}
		}
		fmt.Fprintf(w, "%-*s%s\n", margin, lane.Name, row)
	}
	axis := ""
	for at := time.Duration(0); at < d.End; at += d.tick(columns / 8) {
		axis = fmt.Sprintf("%-*s|%s", margin+int(at/column), axis, textfile.FormatDuration(at))
	}
	fmt.Fprintln(w, axis)
}
