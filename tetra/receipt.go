package tetra

import "encoding/binary"

const functionReply = 3

// ReadReceipt reads the user receipt of TH 2.8: the number of the callout that it answers, and its status.
// The form is unverified, so any coding and flags pass, and so does whatever follows the status.
// A pager's reply in words passes too; its first two letters are no siren's status.
func ReadReceipt(data []byte) (number uint8, status uint16, ok bool) {
	t, err := parseTransfer(data)
	if err != nil || t.pid != pidCallout || len(t.body) < 5 || t.body[1]>>4 != functionReply {
		return 0, 0, false
	}
	return t.body[1]<<4 | t.body[2]>>4, binary.BigEndian.Uint16(t.body[3:]), true
}
