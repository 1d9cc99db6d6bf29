package radio

import (
	"encoding/binary"
	"fmt"
	"slices"

	"golang.org/x/text/encoding/charmap"

	"github.com/sirene/sirene/tetra"
)

const (
	partPayload = 105
	maxSingle   = 112 // the longest SDS that captures show
	maxSubs     = 49  // BY 2.4.1
	maxText     = 420

	serviceSDS    = 12
	serviceStatus = 13
)

// Callout is an alert as a control room sends it.
type Callout struct {
	Number       uint8
	Severity     uint8
	SubAddresses []tetra.SubAddress
	Text         string
	Reference    uint8 // of the SDS, and of the set of parts
	WantReport   bool
}

// Encode returns the SDS that carry the callout: one, or several parts.
func (c Callout) Encode() ([][]byte, error) {
	text, err := charmap.ISO8859_15.NewEncoder().Bytes([]byte(c.Text))
	switch {
	case err != nil:
		return nil, fmt.Errorf("the text has a character that ISO 8859-15 lacks; spell it another way")
	case len(text) > maxText || len(c.SubAddresses) > maxSubs:
		return nil, fmt.Errorf("a callout has at most %d sub-addresses and %d characters; shorten it", maxSubs, maxText)
	case c.Severity > 15:
		return nil, fmt.Errorf("severity %d is out of range; use 0 to 15", c.Severity)
	}
	body := []byte{0x0D, 0x10 | c.Number>>4, c.Number<<4 | c.Severity, 0, 0, byte(2 * len(c.SubAddresses))}
	for _, sub := range c.SubAddresses {
		body = binary.BigEndian.AppendUint16(body, uint16(sub))
	}
	body = append(body, text...)
	var flags byte
	if c.WantReport {
		flags = 0x06 // "received", in the standard form
	}
	if single := append([]byte{0xC3, flags, c.Reference}, body...); len(single) <= maxSingle {
		return [][]byte{single}, nil
	}
	pieces := slices.Collect(slices.Chunk(append([]byte{0xC3}, body...), partPayload))
	parts := make([][]byte, len(pieces))
	for i, piece := range pieces {
		parts[i] = append([]byte{0x8C, flags, c.Reference + byte(i), 0x10, c.Reference, byte(len(pieces)), byte(i + 1)}, piece...)
	}
	return parts, nil
}

// Print returns an SDS as a radio prints it.
func Print(sds tetra.SDS) []byte { return Quirks{}.print(sds) }

// PrintStatus returns a status as a radio prints it.
func PrintStatus(from, to tetra.ISSI, status uint16) []byte {
	return Quirks{}.printAs(serviceStatus, tetra.SDS{From: from, To: tetra.GSSI(to), Data: tetra.Status(status).Data})
}

func (q Quirks) print(sds tetra.SDS) []byte { return q.printAs(serviceSDS, sds) }

func (q Quirks) printAs(service int, sds tetra.SDS) []byte {
	header := fmt.Sprintf("%d,%s,%s,%d", service, q.identity(uint32(sds.From)), q.identity(uint32(sds.To)), 8*len(sds.Data))
	if sds.Encrypted {
		header += ",1"
	}
	between := ""
	if q.Chatter {
		between = "\r\n+ENCR: 1,key 4 in use\r\n"
	}
	if q.ModeReports {
		between += "\r\n" + q.line("+CTOM", "0") + "\r\n"
	}
	return fmt.Appendf(nil, "\r\n%s\r\n%s%X\r\n", q.line("+CTSDSR", header), between, sds.Data)
}
