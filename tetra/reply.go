package tetra

// Reply is a message for the radio to send.
type Reply struct {
	Status    bool   `json:"status,omitempty"` // Data is a 16-bit status, not an SDS
	Encrypted bool   `json:"encrypted,omitempty"`
	Data      []byte `json:"data"`
}

// Status returns an ordinary status message.
func Status(value uint16) Reply {
	return Reply{Status: true, Data: []byte{byte(value >> 8), byte(value)}}
}

// ReceiptForm holds the two fields of a user receipt that no capture shows.
type ReceiptForm struct {
	Coding uint8
	Flags  uint8 // the four bits after the callout number
}

// Receipt returns the user receipt of TH 2.8, which carries the callout's number. The form is unverified.
func (f ReceiptForm) Receipt(reference, number uint8, status uint16) Reply {
	const functionReply = 3
	return Reply{Encrypted: true, Data: []byte{
		pidCallout, 0, reference, f.Coding,
		functionReply<<4 | number>>4, number<<4 | f.Flags&0x0F,
		byte(status >> 8), byte(status),
	}}
}

// deliveryReport returns the report that an SDS asks for, if any.
func deliveryReport(data []byte) *Reply {
	t, err := parseTransfer(data)
	switch {
	case err != nil || !t.wantsReport:
		return nil
	case t.shortAllowed:
		return &Reply{Status: true, Data: []byte{0x7E, t.reference}}
	}
	return &Reply{Data: []byte{t.pid, 0x10, 0x00, t.reference}}
}
