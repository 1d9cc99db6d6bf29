// Package pei holds the AT dialogue with a TETRA radio on its peripheral
// equipment interface (EN 300 392-5). It knows nothing of callouts.
//
// It does no I/O and keeps no clock: the caller hands a Modem the bytes read
// and writes the bytes that it asks for. Every now is an instant on the caller's
// monotonic clock, and a Deadline of math.MaxInt64 means that nothing is due.
package pei

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const (
	serviceSDS    = 12
	serviceStatus = 13
	maxSSI        = 1<<24 - 1
	maxBits       = 2047
)

// Identity is a subscriber or a group.
type Identity struct {
	SSI     uint32 // 0 if the radio named none
	Network string // MCC-MNC, if the radio named it
}

// Message is an SDS or a status.
type Message struct {
	From, To  Identity
	Status    bool // Data is a 16-bit status
	Encrypted bool
	Data      []byte
}

// ParseNetwork reads a network as "262-1001", or as the digits that open a long identity.
func ParseNetwork(s string) (string, bool) {
	mcc, mnc, split := strings.Cut(s, "-")
	if !split {
		if len(s) < 7 || len(s) > 9 {
			return "", false
		}
		n := 3
		if len(s) == 9 || len(s) == 8 && s[0] == '0' {
			n = 4
		}
		mcc, mnc = s[:n], s[n:]
	}
	country, countryErr := strconv.ParseUint(mcc, 10, 10)
	network, networkErr := strconv.ParseUint(mnc, 10, 14)
	if countryErr != nil || networkErr != nil {
		return "", false
	}
	return fmt.Sprintf("%d-%d", country, network), true
}

// header is a +CTSDSR line, whose payload follows on a line of its own.
type header struct {
	Message
	service, bits int
}

func parseHeader(args string) (header, error) {
	f := fields(args)
	if len(f) < 6 {
		return header{}, fmt.Errorf("an SDS header has %d fields instead of 6 or 7", len(f))
	}
	service, serviceErr := strconv.Atoi(f[0])
	bits, bitsErr := strconv.Atoi(f[5])
	if serviceErr != nil || bitsErr != nil || bits < 1 || bits > maxBits {
		return header{}, errors.New("an SDS header has no valid service and length")
	}
	return header{service: service, bits: bits, Message: Message{
		From:      parseIdentity(f[1], f[2]),
		To:        parseIdentity(f[3], f[4]),
		Status:    service == serviceStatus,
		Encrypted: len(f) > 6 && f[6] == "1",
	}}, nil
}

// parseIdentity returns nobody for short numbers and telephone numbers, whose digits could pass for an ISSI.
func parseIdentity(digits, kind string) Identity {
	var id Identity
	switch {
	case kind == "0" || kind == "":
	case (kind == "1" || kind == "5") && len(digits) > 8: // with the network in front; 5 is the extended form
		var ok bool
		if id.Network, ok = ParseNetwork(digits[:len(digits)-8]); !ok {
			return Identity{}
		}
		digits = digits[len(digits)-8:]
	default:
		return Identity{}
	}
	ssi, err := strconv.ParseUint(digits, 10, 32)
	if err != nil || ssi > maxSSI {
		return Identity{}
	}
	id.SSI = uint32(ssi)
	return id
}

// withPayload completes the message from a line of hex digits. Radios round
// the last digits up either to four bits or to eight.
func (h header) withPayload(digits string) (Message, error) {
	if len(digits) != (h.bits+3)/4 && len(digits) != (h.bits+7)/8*2 {
		return Message{}, fmt.Errorf("an SDS of %d bits from %d came with %d hex digits", h.bits, h.From.SSI, len(digits))
	}
	var err error
	h.Data, err = hex.DecodeString(digits[:h.bits/8*2])
	return h.Message, err
}

func fields(args string) []string {
	f := strings.Split(args, ",")
	for i := range f {
		f[i] = strings.Trim(f[i], ` "`)
	}
	return f
}

func isHex(line string) bool { return strings.Trim(line, "0123456789ABCDEFabcdef") == "" }
