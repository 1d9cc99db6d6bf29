package service

import (
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/sirene/sirene/internal/plain"
)

// Devices is what a cabinet's configuration can name.
type Devices struct {
	Ports []Port `json:"ports"`
	Chips []Chip `json:"chips"`
}

// Port is one of the cabinet's serial ports.
type Port struct {
	Path   string `json:"path"`          // the best name for a configuration: one that survives replugging, if there is one
	Device string `json:"device"`        // what that leads to
	Use    string `json:"use,omitempty"` // the table that names it now: "service", "tetra" or "board"
}

// Chip is one of the cabinet's GPIO chips.
type Chip struct {
	Name  string `json:"name"`
	Label string `json:"label"`
	Lines int    `json:"lines"`
}

// String names the port, and says what it is and what has it.
func (p Port) String() string {
	var notes []string
	if p.Device != p.Path {
		notes = append(notes, p.Device)
	}
	if p.Use != "" {
		notes = append(notes, "used by ["+p.Use+"]")
	}
	if notes == nil {
		return plain.Text(p.Path)
	}
	return plain.Text(p.Path + " (" + strings.Join(notes, ", ") + ")")
}

// String is a line for each device.
func (d Devices) String() string {
	var text strings.Builder
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, p := range d.Ports {
		fmt.Fprintf(table, "port\t%s\n", p)
	}
	for _, c := range d.Chips {
		fmt.Fprintf(table, "chip\t%s (%s, %d lines)\n", plain.Text(c.Name), plain.Text(c.Label), c.Lines)
	}
	if _ = table.Flush(); text.Len() == 0 { // a write to memory cannot fail
		return "The cabinet finds no serial port and no GPIO chip."
	}
	return strings.TrimSpace(text.String())
}
