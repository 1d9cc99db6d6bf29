package tetra

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"
)

const (
	setLifetime = 60 * time.Second
	maxSets     = 32
	maxPart     = 256 // an SDS has at most 2047 bits
)

// Reader turns SDS into alerts, joining the parts of long ones. The zero value is ready.
type Reader struct{ sets []*partSet }

// Reading is what one SDS amounts to.
type Reading struct {
	Alert       *Alert // nil while the list is incomplete, and for a part that adds only text
	Part, Parts int    // 1 of 1 for a short callout
	Whole       bool   // all parts are there, and so all of the alert's text
}

type setKey struct {
	from      ISSI
	to        GSSI
	reference uint16
	total     int
}

type partSet struct {
	setKey
	opened time.Duration
	parts  [][]byte
	judged bool
}

// Read takes one SDS. It returns an alert as soon as its list is complete, so
// a lost text part cannot lose the alarm. The error says why an SDS is no alert.
func (r *Reader) Read(now time.Duration, sds SDS) (Reading, error) {
	t, err := parseTransfer(sds.Data)
	if err != nil {
		return Reading{}, err
	}
	if t.pid == pidCallout {
		alert, err := parseAlert(t.body)
		return Reading{Alert: alert, Part: 1, Parts: 1, Whole: true}, err
	}
	key, number, payload, err := parsePart(t.body)
	if err != nil {
		return Reading{}, err
	}
	key.from, key.to = sds.From, sds.To
	set := r.setFor(now, key, number, payload)
	set.parts[number-1] = append([]byte{}, payload...)

	body, whole := set.joined()
	reading := Reading{Part: number, Parts: key.total, Whole: whole}
	// References come round quickly, so a part 1 is always judged afresh.
	if set.judged && number != 1 {
		return reading, nil
	}
	reading.Alert, err = parseAlert(body)
	if errors.Is(err, errIncomplete) && !whole {
		return reading, nil
	}
	set.judged = true
	return reading, err
}

func parsePart(body []byte) (key setKey, number int, payload []byte, err error) {
	if len(body) < 4 {
		return key, 0, nil, errShort
	}
	if kind := body[0] >> 5; kind != 0 {
		return key, 0, nil, fmt.Errorf("concatenation type %d is no transfer", kind)
	}
	key.reference = uint16(body[0] & 0x0F)
	if long := body[0]&0x10 != 0; long {
		key.reference = 0x1000 | key.reference<<8 | uint16(body[1])
		body = body[1:]
	}
	key.total, number, payload = int(body[1]), int(body[2]), body[3:]
	switch {
	case number < 1 || number > key.total:
		err = fmt.Errorf("there is no part %d of %d", number, key.total)
	case len(payload) > maxPart:
		err = fmt.Errorf("a part of %d octets is longer than an SDS", len(payload))
	case number > 1:
	case len(payload) == 0:
		err = errShort
	case payload[0] != pidCallout:
		err = fmt.Errorf("inner protocol %02X is no callout", payload[0])
	default:
		payload = payload[1:]
	}
	return key, number, payload, err
}

// setFor finds the set that a part belongs to. A part that contradicts the one
// held shows that the reference has come round, and opens a new set.
func (r *Reader) setFor(now time.Duration, key setKey, number int, payload []byte) *partSet {
	r.sets = slices.DeleteFunc(r.sets, func(s *partSet) bool {
		return now-s.opened >= setLifetime ||
			s.setKey == key && s.parts[number-1] != nil && !bytes.Equal(s.parts[number-1], payload)
	})
	for _, s := range r.sets {
		if s.setKey == key {
			return s
		}
	}
	if len(r.sets) == maxSets {
		r.sets = slices.Delete(r.sets, 0, 1)
	}
	s := &partSet{setKey: key, opened: now, parts: make([][]byte, key.total)}
	r.sets = append(r.sets, s)
	return s
}

// joined returns the parts up to the first gap.
func (s *partSet) joined() (body []byte, whole bool) {
	for _, part := range s.parts {
		if part == nil {
			return body, false
		}
		body = append(body, part...)
	}
	return body, true
}
