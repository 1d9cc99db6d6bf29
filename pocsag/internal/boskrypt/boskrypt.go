// Package boskrypt is the cipher of BOSKRYPT 1.03. The specification leaves the
// packing and the counter open; both rest on one outside example.
package boskrypt

import (
	"bytes"
	"crypto/aes"
	"crypto/sha1"
	"crypto/subtle"
	"encoding/binary"
	"slices"
	"time"

	"github.com/sirene/sirene/pocsag/internal/crc8"
)

// The layout of B6.1 and the limit of B18.
const (
	HeaderLen = 8 // the IV: time (4 bytes), key index, 2 random bytes, CRC-8
	MaxText   = 180
	hashLen   = 5
	marker    = "ENCR"
)

// Epoch is the time from which IVs count seconds.
var Epoch = time.Date(2014, 1, 1, 0, 0, 0, 0, time.UTC)

// Header reads a message's IV. It reports false where the CRC shows that there is none.
func Header(message []byte) (sent time.Time, index uint8, ok bool) {
	if len(message) < HeaderLen || crc8.Sum(message[:HeaderLen-1]) != message[HeaderLen-1] {
		return time.Time{}, 0, false
	}
	return Epoch.Add(time.Duration(binary.LittleEndian.Uint32(message)) * time.Second), message[4], true
}

// Seal encrypts 7-bit characters, followed by fill NULs (B19).
func Seal(key *[32]byte, index uint8, sent time.Time, random uint16, text []byte, fill int) []byte {
	iv := append(binary.LittleEndian.AppendUint32(nil, uint32(sent.Unix()-Epoch.Unix())), index)
	iv = binary.BigEndian.AppendUint16(iv, random)
	iv = append(iv, crc8.Sum(iv))
	hash := sha1.Sum(text)
	plain := slices.Concat(hash[:hashLen], pack(slices.Concat([]byte(marker), text, make([]byte, fill))))
	return append(iv, crypt(key, iv, plain)...)
}

// Open decrypts a message of at least HeaderLen bytes to 7-bit characters, if its hash is right.
func Open(key *[32]byte, message []byte) (text []byte, ok bool) {
	plain := crypt(key, message[:HeaderLen], message[HeaderLen:])
	if len(plain) < hashLen {
		return nil, false
	}
	chars := unpack(plain[hashLen:])
	if len(chars) < len(marker) {
		return nil, false
	}
	text = bytes.TrimRight(chars[len(marker):], "\x00")
	hash := sha1.Sum(text)
	if subtle.ConstantTimeCompare(hash[:hashLen], plain[:hashLen])&subtle.ConstantTimeCompare(chars[:len(marker)], []byte(marker)) != 1 {
		return nil, false
	}
	return text, true
}

// crypt is CTR with a little-endian block number, which cipher.NewCTR cannot do.
func crypt(key *[32]byte, iv, in []byte) []byte {
	block, err := aes.NewCipher(key[:])
	if err != nil {
		panic(err) // the key has 32 bytes
	}
	out := make([]byte, len(in))
	var counter, stream [aes.BlockSize]byte
	copy(counter[:], iv)
	for at := 0; at < len(in); at += aes.BlockSize {
		binary.LittleEndian.PutUint64(counter[HeaderLen:], uint64(at/aes.BlockSize))
		block.Encrypt(stream[:], counter[:])
		subtle.XORBytes(out[at:], in[at:], stream[:])
	}
	return out
}

// pack squeezes out each eighth bit, lowest bit first, as GSM does (B9).
func pack(chars []byte) []byte {
	packed := make([]byte, (7*len(chars)+7)/8)
	for bit := range 7 * len(chars) {
		packed[bit/8] |= chars[bit/7] >> (bit % 7) & 1 << (bit % 8)
	}
	return packed
}

func unpack(packed []byte) []byte {
	chars := make([]byte, 8*len(packed)/7)
	for bit := range 7 * len(chars) {
		chars[bit/7] |= packed[bit/8] >> (bit % 8) & 1 << (bit % 7)
	}
	return chars
}
