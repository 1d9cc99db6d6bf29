// Package service is the protocol between the laptop's tool and the cabinet's
// service port, and the laptop's side of it. docs/service.md describes it.
package service

import (
	"encoding/base64"
	"encoding/binary"
	"hash/crc32"
)

// Mark opens a frame's line, and by itself asks for the last frame again.
const Mark = '@'

// BlockMark opens the line of a Block. Base64 would make a transfer a third longer, so there the bytes stand
// as they are, but for the three that mean something on the line: these follow an escape, with one bit flipped.
const BlockMark = 0x02

const (
	blockEscape = 0x10
	escapedBit  = 0x40
	// ClearLine is Ctrl-U. It drops whatever noise or a person has left on the cabinet's line.
	ClearLine = 0x15
)

// The limits of one frame's data, and of one request.
const (
	MinChunk   = 24
	MaxChunk   = 240
	MaxBlock   = 16 << 10
	MaxRequest = 3 << 20 // a configuration and its keys, in Base64
)

// Kind says what a frame is for.
type Kind byte

// The laptop sends one frame, and again until the cabinet answers it with the same Seq.
const (
	Part    Kind = 'D' // either way: a piece of a message. The cabinet's opens with the bytes left, in four
	Last    Kind = 'E' // either way: the last piece
	Poll    Kind = 'P' // laptop: go on with the response, in pieces of the size in the one data byte
	Bye     Kind = 'B' // laptop: log out
	Block   Kind = 'K' // laptop: a whole request, which is an offset in four bytes and a piece of the offered package
	Ack     Kind = 'A' // cabinet: go on
	Working Kind = 'W' // cabinet: no response yet; the data may say why
	Unknown Kind = 'X' // cabinet: it does not know this conversation
)

// Frame is one checksummed line.
type Frame struct {
	Conversation uint32 // the laptop's random choice
	Seq          uint32 // from 1
	Kind         Kind
	Data         []byte
}

const headerLen, sumLen = 9, 4

// MaxBlockLine is the length of a Block whose every byte needs an escape.
const MaxBlockLine = 1 + 2*(headerLen+4+MaxBlock+sumLen)

// Line returns the frame as it is sent.
func (f Frame) Line() []byte {
	raw := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, f.Conversation), f.Seq)
	raw = append(append(raw, byte(f.Kind)), f.Data...)
	raw = binary.BigEndian.AppendUint32(raw, crc32.ChecksumIEEE(raw))
	if f.Kind != Block {
		return append(base64.RawStdEncoding.AppendEncode([]byte{Mark}, raw), '\n')
	}
	line := []byte{BlockMark}
	for _, b := range raw {
		if b == '\n' || b == ClearLine || b == blockEscape {
			line, b = append(line, blockEscape), b^escapedBit
		}
		line = append(line, b)
	}
	return append(line, '\n')
}

func unescape(line []byte) []byte {
	raw := make([]byte, 0, len(line))
	for i := 0; i < len(line); i++ {
		if line[i] == blockEscape && i+1 < len(line) {
			i++
			raw = append(raw, line[i]^escapedBit)
		} else {
			raw = append(raw, line[i])
		}
	}
	return raw
}

// ParseFrame reads a line without its end, and reports whether it is an intact frame.
func ParseFrame(line []byte) (Frame, bool) {
	var raw []byte
	var err error
	switch {
	case len(line) > 0 && line[0] == Mark:
		raw, err = base64.RawStdEncoding.AppendDecode(nil, line[1:])
	case len(line) > 0 && line[0] == BlockMark:
		raw = unescape(line[1:])
	}
	end := len(raw) - sumLen
	if err != nil || end < headerLen || crc32.ChecksumIEEE(raw[:end]) != binary.BigEndian.Uint32(raw[end:]) {
		return Frame{}, false
	}
	return Frame{binary.BigEndian.Uint32(raw), binary.BigEndian.Uint32(raw[4:]), Kind(raw[8]), raw[headerLen:end]}, true
}
