// Package trbos is the cipher of TR BOS Part E.
package trbos

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"
	"encoding/binary"
	"slices"
	"time"

	"github.com/chmike/cmac-go"

	"github.com/sirene/sirene/pocsag/internal/crc8"
)

// The layout of E.3.5.5: time (4 bytes), key index, CRC-8, check value (4).
const (
	HeaderLen = 10
	BlockLen  = 5 // E.3.6.3: the payload of two codewords
	nonceLen  = 5
)

// Epoch is the time from which headers count seconds.
var Epoch = time.Date(2025, 1, 1, 0, 0, 0, 0, time.UTC)

// Header reads a message's header. It reports false where the CRC shows that there is none.
func Header(message []byte) (sent time.Time, index uint8, ok bool) {
	if len(message) < HeaderLen || crc8.Sum(message[:nonceLen]) != message[nonceLen] {
		return time.Time{}, 0, false
	}
	return Epoch.Add(time.Duration(binary.LittleEndian.Uint32(message)) * time.Second), message[4], true
}

// Seal encrypts a bit stream that is already filled to whole blocks.
func Seal(key *[32]byte, index uint8, sent time.Time, plain []byte) []byte {
	nonce := append(binary.LittleEndian.AppendUint32(nil, uint32(sent.Unix()-Epoch.Unix())), index)
	aesKey, macKey := derive(key, nonce)
	secret := crypt(aesKey, nonce, plain)
	return slices.Concat(nonce, []byte{crc8.Sum(nonce)}, mac(macKey, secret)[:4], secret)
}

// Open decrypts a message whose Header is readable, if its check value is right.
func Open(key *[32]byte, message []byte) (plain []byte, ok bool) {
	nonce, secret := message[:nonceLen], message[HeaderLen:]
	aesKey, macKey := derive(key, nonce)
	if subtle.ConstantTimeCompare(mac(macKey, secret)[:4], message[nonceLen+1:HeaderLen]) != 1 {
		return nil, false
	}
	return crypt(aesKey, nonce, secret), true
}

// derive follows E.3.6.2.
func derive(key *[32]byte, nonce []byte) (aesKey, macKey []byte) {
	hi := mac(key[:], nonce, make([]byte, 32-nonceLen))
	prk := slices.Concat(hi, mac(key[:], hi, []byte{0}))
	var stream, last []byte
	for n := byte(1); n <= 4; n++ {
		last = mac(prk, last, []byte{n})
		stream = append(stream, last...)
	}
	return stream[:32], stream[32:]
}

func mac(key []byte, parts ...[]byte) []byte {
	h, err := cmac.New(aes.NewCipher, key)
	if err != nil {
		panic(err) // every key here has 32 bytes
	}
	h.Write(slices.Concat(parts...))
	return h.Sum(nil)
}

func crypt(key, nonce, in []byte) []byte {
	block, err := aes.NewCipher(key)
	if err != nil {
		panic(err) // every key here has 32 bytes
	}
	out := make([]byte, len(in))
	cipher.NewCTR(block, slices.Concat(nonce, make([]byte, aes.BlockSize-nonceLen))).XORKeyStream(out, in)
	return out
}
