package pocsag

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/pocsag/internal/boskrypt"
	"github.com/sirene/sirene/pocsag/internal/trbos"
)

// Seal encrypts messages as a control room does, for testing a cabinet.
type Seal struct {
	Auth   Auth // AuthTRBOS or AuthBOSKRYPT
	Secret Secret
	Index  uint8
	Time   time.Time
	Base64 bool   // TR BOS E.6; BOSKRYPT is always Base64
	Fill   int    // further NUL characters that hide the text's length
	Random uint16 // the random bits of a BOSKRYPT IV
}

// Encrypt returns the message words for a text.
func (s Seal) Encrypt(text string) ([]Word, error) {
	const maxFill = 240
	septets, err := toSeptets(text)
	if err != nil {
		return nil, err
	}
	epoch := trbos.Epoch
	if s.Auth == AuthBOSKRYPT {
		epoch = boskrypt.Epoch
	}
	switch seconds := s.Time.Unix() - epoch.Unix(); {
	case !s.Auth.Encrypted():
		return nil, fmt.Errorf("%q is no cipher; use trbos or boskrypt", s.Auth)
	case seconds < 0 || seconds > math.MaxUint32:
		return nil, fmt.Errorf("%s counts time for 136 years from %s; choose a time in that span", s.Auth, epoch.Format(time.DateOnly))
	case s.Fill < 0 || s.Fill > maxFill:
		return nil, fmt.Errorf("a fill of %d characters is out of range; use 0 to %d", s.Fill, maxFill)
	case s.Auth == AuthBOSKRYPT && len(septets) > boskrypt.MaxText:
		return nil, fmt.Errorf("the text has %d characters; BOSKRYPT takes at most %d", len(septets), boskrypt.MaxText)
	case s.Auth == AuthBOSKRYPT:
		message := boskrypt.Seal((*[32]byte)(&s.Secret), s.Index, s.Time, s.Random, septets, s.Fill)
		return EncodeText(base64.StdEncoding.EncodeToString(message))
	}
	septets = append(septets, make([]byte, s.Fill)...)
	// E.3.6.3 always adds fill: a whole block where the text already ends on one.
	words := make([]Word, 2*(7*len(septets)/40+1))
	copy(words, packSeptets(septets))
	message := trbos.Seal((*[32]byte)(&s.Secret), s.Index, s.Time, toBytes(words))
	if s.Base64 {
		return EncodeText(base64.StdEncoding.EncodeToString(message))
	}
	return toWords(message), nil
}

// envelope is one reading of a message as ciphertext with a sound header.
type envelope struct {
	auth    Auth
	message []byte
	sent    time.Time
	index   uint8
	base64  bool
}

// envelopes returns each way in which words could be a message of the scheme.
func envelopes(auth Auth, words []Word) []envelope {
	var found []envelope
	add := func(message []byte, isBase64 bool) {
		header := boskrypt.Header
		if auth == AuthTRBOS {
			header = trbos.Header
			message = message[:len(message)/trbos.BlockLen*trbos.BlockLen]
		}
		if sent, index, ok := header(message); ok {
			found = append(found, envelope{auth, message, sent, index, isBase64})
		}
	}
	add(fromBase64(words), true)
	if auth == AuthTRBOS {
		add(toBytes(words), false)
	}
	return found
}

func (e envelope) open(secret *Secret) (text string, ok bool) {
	if e.auth == AuthBOSKRYPT {
		septets, ok := boskrypt.Open((*[32]byte)(secret), e.message)
		return fromSeptets(septets), ok
	}
	plain, ok := trbos.Open((*[32]byte)(secret), e.message)
	septets, _ := unpackSeptets(toWords(plain))
	return fromSeptets(bytes.TrimRight(septets, "\x00\x04")), ok
}

func (e envelope) header() []byte {
	if e.auth == AuthBOSKRYPT {
		return e.message[:boskrypt.HeaderLen]
	}
	return e.message[:trbos.HeaderLen]
}

// fromBase64 decodes as much as is Base64. What it leaves out, the check value will miss.
func fromBase64(words []Word) []byte {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
	septets, _ := unpackSeptets(words)
	if end := slices.IndexFunc(septets, func(c byte) bool { return strings.IndexByte(alphabet, c) < 0 }); end >= 0 {
		septets = septets[:end]
	}
	if len(septets)%4 == 1 {
		septets = septets[:len(septets)-1]
	}
	message, _ := base64.RawStdEncoding.DecodeString(string(septets)) // cannot fail after the cuts above
	return message
}

// toBytes reads each pair of words as five bytes.
func toBytes(words []Word) []byte {
	var out []byte
	for i := 0; i+1 < len(words); i += 2 {
		v := uint64(words[i].Data)<<20 | uint64(words[i+1].Data)
		out = append(out, byte(v>>32), byte(v>>24), byte(v>>16), byte(v>>8), byte(v))
	}
	return out
}

func toWords(blocks []byte) []Word {
	var words []Word
	for b := range slices.Chunk(blocks, trbos.BlockLen) {
		words = append(words,
			Word{Data: uint32(b[0])<<12 | uint32(b[1])<<4 | uint32(b[2])>>4},
			Word{Data: uint32(b[2]&0x0F)<<16 | uint32(b[3])<<8 | uint32(b[4])})
	}
	return words
}
