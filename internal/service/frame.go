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

// The limits of one frame's data, and of one request.
const (
	MinChunk   = 24
	MaxChunk   = 240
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

// Line returns the frame as it is sent.
func (f Frame) Line() []byte {
	raw := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, f.Conversation), f.Seq)
	raw = append(append(raw, byte(f.Kind)), f.Data...)
	raw = binary.BigEndian.AppendUint32(raw, crc32.ChecksumIEEE(raw))
	return append(base64.RawStdEncoding.AppendEncode([]byte{Mark}, raw), '\n')
}

// ParseFrame reads a line without its end, and reports whether it is an intact frame.
func ParseFrame(line []byte) (Frame, bool) {
	if len(line) == 0 || line[0] != Mark {
		return Frame{}, false
	}
	raw, err := base64.RawStdEncoding.AppendDecode(nil, line[1:])
	end := len(raw) - sumLen
	if err != nil || end < headerLen || crc32.ChecksumIEEE(raw[:end]) != binary.BigEndian.Uint32(raw[end:]) {
		return Frame{}, false
	}
	return Frame{binary.BigEndian.Uint32(raw), binary.BigEndian.Uint32(raw[4:]), Kind(raw[8]), raw[headerLen:end]}, true
}
