package console

import (
	"encoding/binary"
	"errors"
	"slices"
	"strconv"
	"time"

	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/service"
)

// These are the commands that bring new software, and the faster speed that they may agree on.

var errNotOffered = service.ErrNotOffered.Refuse("no package has been offered; use sirene service update")

func updateStatus(s *session, _ request) (response, error) {
	return response{Update: new(s.cabinet.Updates().Status())}, nil
}

func updateOffer(s *session, r request) (response, error) {
	if s.offer = nil; r.Offer == nil {
		return response{}, errNotOffered
	}
	received, err := s.cabinet.Updates().Offer(*r.Offer)
	if err == nil {
		s.offer = r.Offer
	}
	return response{Received: received}, err
}

func updateBlock(s *session, r request) (response, error) {
	const offsetLen = 4
	if s.offer == nil || len(r.Block) < offsetLen {
		return response{}, errNotOffered
	}
	received, err := s.cabinet.Updates().Take(*s.offer, int64(binary.BigEndian.Uint32(r.Block)), r.Block[offsetLen:])
	return response{Received: received}, err
}

func updateInstall(s *session, _ request) (response, error) {
	if s.offer == nil {
		return response{}, errNotOffered
	}
	return response{}, s.cabinet.Updates().Install(*s.offer)
}

func setSpeed(s *session, r request) (response, error) {
	baud, _ := strconv.Atoi(r.Argument) // nonsense is no speed on the list
	if !s.mayHurry || baud != s.settings.Baud && (baud < s.settings.Baud || !slices.Contains(service.FastSpeeds, baud)) {
		return response{}, errors.New("this port does not change to that speed")
	}
	s.nextBaud = baud
	return response{}, nil
}

// speed is a port's present one. No other than the configured one outlasts the tool's silence.
type speed struct {
	port       *serialport.Port
	usual, now int
}

// follow is called after each write of so many bytes, which must have left at the speed that the tool still listens at.
func (s *speed) follow(tool *frames, written int) {
	const bitsPerByte, adapterHolds = 10, 20 * time.Millisecond
	wanted := s.now
	switch {
	case tool.agreedBaud != 0:
		wanted, tool.agreedBaud = tool.agreedBaud, 0
	case tool.session == nil || time.Since(tool.lastHeard) > service.SpeedHolds:
		wanted = s.usual
	}
	if wanted == s.now {
		return
	}
	time.Sleep(adapterHolds + time.Duration(written)*bitsPerByte*time.Second/time.Duration(s.now))
	// After a failure the speed is unknown. It counts as the one wanted, so that it is set back in any case.
	s.now, _ = wanted, s.port.SetBaud(wanted)
}
