package pocsag

import (
	"math/bits"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

const (
	headerWords = 6  // of either scheme, in Base64
	minBase64   = 20 // characters of the shortest message

	maxNumericSigns = 3 // U for urgent, and a pair of brackets

	// framing is the control characters that senders put around and into plain texts: SOH, STX, ETX, EOT and ETB.
	framing = "\x01\x02\x03\x04\x17"
)

var (
	base64Text = regexp.MustCompile(`^[A-Za-z0-9+/=\x{FFFD}]+$`)
	oneWord    = regexp.MustCompile(`^(.[a-z0-9]*|[A-Z0-9]*)$`)
)

// looksPlain tells a plain call from an encrypted one that has failed, which in
// mixed operation must not sound: it may be a command. A header's CRC alone will
// not do, since one text in 256 passes it, "Verkehrsunfall" among them.
func looksPlain(call Call) bool {
	text := call.Text()
	septets, _ := unpackSeptets(call.Words)
	stump := call.BrokeOff && len(septets) > 0 && len(septets) == len([]rune(text)) // fill would show that it is whole
	bare := strings.Trim(text, framing)
	noHeader := len(envelopes(AuthTRBOS, call.Words))+len(envelopes(AuthBOSKRYPT, call.Words)) == 0
	switch signs := numericSigns(call.Words); {
	case stump && len(call.Words) < headerWords,
		slices.ContainsFunc(call.Words[:min(len(call.Words), headerWords)], func(w Word) bool { return w.Damaged }):
		return false
	case signs == 0, signs <= maxNumericSigns && noHeader:
		return true
	case strings.ContainsFunc(text, func(r rune) bool {
		return unicode.IsControl(r) && !unicode.IsSpace(r) && !strings.ContainsRune(framing, r)
	}):
		return false
	case !base64Text.MatchString(bare), !stump && (len(bare) < minBase64 || oneWord.MatchString(bare)):
		return true
	}
	return noHeader && bare == text // a header behind framing has not been looked at
}

// isOfToday shows that a header is real, also where no key fits. One random text in six million has a sound CRC and such a time.
func (e envelope) isOfToday(wall time.Time) bool { return e.sent.Sub(wall).Abs() < 24*time.Hour }

// numericSigns reads a message as numeric, four bits a character and lowest first, and counts
// what is no digit, space or hyphen. In ciphertext that is one character in four.
func numericSigns(words []Word) (n int) {
	const space, hyphen = 0xC, 0xD
	for _, w := range words {
		for shift := 0; shift < codeword.DataBits; shift += 4 {
			if c := bits.Reverse8(uint8(w.Data>>shift&0xF)) >> 4; c > 9 && c != space && c != hyphen {
				n++
			}
		}
	}
	return n
}
