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
	// SeverityAsFlags has For put the callout's severity there, as another implementation does.
	SeverityAsFlags bool
}

// For returns the form in which a callout of this severity is answered.
func (f ReceiptForm) For(severity uint8) ReceiptForm {
	if f.SeverityAsFlags {
		f.Flags = severity
	}
	return f
}

// Receipt returns the user receipt of TH 2.8, which carries the callout's number. The form is unverified.
func (f ReceiptForm) Receipt(reference, number uint8, status uint16) Reply {
	return Reply{Encrypted: true, Data: []byte{
		pidCallout, 0, reference, f.Coding,
		functionReply<<4 | number>>4, number<<4 | f.Flags&0x0F,
		byte(status >> 8), byte(status),
	}}
}

// deliveryReports returns the reports that an SDS asks for (EN 300 392-2, clause 29).
func deliveryReports(data []byte) (received, consumed *Reply) {
	t, err := parseTransfer(data)
	report := func(wanted bool, deliveryStatus, shortForm byte) *Reply {
		switch {
		case err != nil || !wanted:
			return nil
		case t.standardOnly:
			return &Reply{Data: []byte{t.pid, 0x10, deliveryStatus, t.reference}}
		}
		return &Reply{Status: true, Data: []byte{shortForm, t.reference}}
	}
	return report(t.wantsReceived, 0x00, 0x7E), report(t.wantsConsumed, 0x02, 0x7F)
}
