package serialport

import (
	"fmt"
	"slices"
)

// Info is a serial port that is there.
type Info struct {
	Path        string
	Description string // the adapter's name, where the system tells it
	USB         bool
}

// List returns this computer's serial ports, USB adapters first. It opens none of them.
func List() ([]Info, error) {
	ports, err := list()
	if err != nil {
		return nil, fmt.Errorf("the ports cannot be listed: %w", err)
	}
	rank := map[bool]int{true: 0, false: 1}
	slices.SortStableFunc(ports, func(a, b Info) int { return rank[a.USB] - rank[b.USB] })
	return ports, nil
}
