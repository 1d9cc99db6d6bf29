package pocsag

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	headerWords = 6  // of either scheme, in Base64
	minBase64   = 20 // characters of the shortest message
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
	switch {
	case stump && len(call.Words) < headerWords:
		return false
	case slices.ContainsFunc(call.Words[:min(len(call.Words), headerWords)], func(w Word) bool { return w.Damaged }),
		strings.ContainsFunc(text, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) }):
		return false
	case !base64Text.MatchString(text), !stump && (len(text) < minBase64 || oneWord.MatchString(text)):
		return true
	}
	return len(envelopes(AuthTRBOS, call.Words))+len(envelopes(AuthBOSKRYPT, call.Words)) == 0
}
