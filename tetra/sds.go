// Package tetra reads callouts out of short data messages (SDS), joins their
// parts, and checks sender and address. It knows nothing of serial ports.
//
// The callout's wire format is not public. It is reconstructed from captures
// and has not been tried on a radio; docs/tetra.md gives the evidence.
//
// It does no I/O and keeps no clock. Every now is an instant on the caller's
// monotonic clock, and a Deadline of math.MaxInt64 means that nothing is due.
package tetra

import (
	"errors"
	"fmt"
)

// ISSI is the number of one radio or control room. Zero is nobody.
type ISSI uint32

// GSSI is a callout's destination: a group, or the radio's own ISSI.
type GSSI uint32

// SubAddress picks a receiver and its function within a group.
type SubAddress uint16

// Address is what a cabinet listens for. The same sub-address in another group is another address.
type Address struct {
	Group GSSI
	Sub   SubAddress
}

// String returns the address as group/sub-address.
func (a Address) String() string { return fmt.Sprintf("%d/%d", a.Group, a.Sub) }

// SDS is one short data message as the radio delivered it.
type SDS struct {
	From      ISSI
	To        GSSI
	Network   string // the sender's, as MCC-MNC, if the radio named it
	Encrypted bool
	Data      []byte
}

// Protocol identifiers.
const (
	pidCallout = 0xC3
	pidParts   = 0x8C
)

var errShort = errors.New("it ends within its header")

// transfer is an SDS-TL transfer (EN 300 392-2, 29.4.2.4).
type transfer struct {
	pid                          byte
	wantsReceived, wantsConsumed bool
	standardOnly                 bool // the short-report bit, which forbids the short form when set
	reference                    byte
	body                         []byte
}

func parseTransfer(data []byte) (transfer, error) {
	if len(data) < 3 {
		return transfer{}, errShort
	}
	if data[0] != pidCallout && data[0] != pidParts {
		return transfer{}, fmt.Errorf("protocol %02X is no callout", data[0])
	}
	if kind := data[1] >> 4; kind != 0 {
		return transfer{}, fmt.Errorf("SDS-TL type %d is no transfer", kind)
	}
	t := transfer{
		pid: data[0], wantsReceived: data[1]&0x04 != 0, wantsConsumed: data[1]&0x08 != 0, standardOnly: data[1]&0x02 != 0,
		reference: data[2], body: data[3:],
	}
	if data[1]&1 == 0 {
		return t, nil
	}
	n, err := forwardLength(t.body)
	if err != nil {
		return transfer{}, err
	}
	t.body = t.body[n:]
	return t, nil
}

// forwardLength measures the store-and-forward field: a validity period, an address type and the address.
func forwardLength(field []byte) (int, error) {
	if len(field) < 2 {
		return 0, errShort
	}
	var n int
	switch kind := field[0] & 7; kind {
	case 0: // short number
		n = 2
	case 1: // SSI
		n = 4
	case 2: // TSI
		n = 7
	case 3: // a counted number, two digits an octet
		n = 2 + (int(field[1])+1)/2
	case 7: // no address
		n = 1
	default:
		return 0, fmt.Errorf("forward address type %d is reserved", kind)
	}
	if n > len(field) {
		return 0, errShort
	}
	return n, nil
}
