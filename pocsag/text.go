package pocsag

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sirene/sirene/pocsag/internal/codeword"
)

const (
	septetBits = 7

	// The characters that senders fill the last word with.
	fillNUL = 0x00
	fillETX = 0x03
	fillEOT = 0x04
)

// din66003 is the character of each septet: ASCII, but for eight places (TR BOS 2.1.5).
var din66003 = func() (table [1 << septetBits]rune) {
	for septet := range table {
		table[septet] = rune(septet)
	}
	for i, german := range []rune("§ÄÖÜäöüß") {
		table[`@[\]{|}~`[i]] = german
	}
	return table
}()

// Text returns the message as text, without the fill at its end. A character
// with a bit in a damaged word is U+FFFD. Control characters are kept.
func (c Call) Text() string {
	septets, damaged := unpackSeptets(c.Words)
	text := make([]rune, len(septets))
	for i, septet := range septets {
		text[i] = din66003[septet]
		if damaged[i] {
			text[i] = utf8.RuneError
		}
	}
	return strings.TrimRight(string(text), string([]rune{fillNUL, fillETX, fillEOT}))
}

// EncodeText returns the message words for a text, the last one filled with
// EOT and then zero bits (TR BOS 2.1.5).
func EncodeText(text string) ([]Word, error) {
	septets, err := toSeptets(text)
	if err != nil {
		return nil, err
	}
	for room := wordsFor(len(septets)) * codeword.DataBits / septetBits; len(septets) < room; {
		septets = append(septets, fillEOT)
	}
	return packSeptets(septets), nil
}

func toSeptets(text string) ([]byte, error) {
	septets := make([]byte, 0, len(text))
	for _, character := range text {
		septet := slices.Index(din66003[:], character)
		if septet < 0 {
			return nil, fmt.Errorf("the character %q is not in DIN 66003, the pagers' alphabet; spell it another way", character)
		}
		septets = append(septets, byte(septet))
	}
	return septets, nil
}

func fromSeptets(septets []byte) string {
	var text strings.Builder
	for _, septet := range septets {
		text.WriteRune(din66003[septet%(1<<septetBits)])
	}
	return text.String()
}

func wordsFor(septets int) int {
	return (septets*septetBits + codeword.DataBits - 1) / codeword.DataBits
}

// packSeptets sends each septet lowest bit first, and fills the last word with zero bits.
func packSeptets(septets []byte) []Word {
	if len(septets) == 0 {
		return nil
	}
	words := make([]Word, wordsFor(len(septets)))
	for n := range len(septets) * septetBits {
		bit := uint32(septets[n/septetBits] >> (n % septetBits) & 1)
		words[n/codeword.DataBits].Data |= bit << (codeword.DataBits - 1 - n%codeword.DataBits)
	}
	return words
}

// unpackSeptets returns every whole septet, fill included, and whether it has a bit in a damaged word.
func unpackSeptets(words []Word) (septets []byte, damaged []bool) {
	count := len(words) * codeword.DataBits / septetBits
	septets, damaged = make([]byte, count), make([]bool, count)
	for n := range count * septetBits {
		word := words[n/codeword.DataBits]
		bit := byte(word.Data >> (codeword.DataBits - 1 - n%codeword.DataBits) & 1)
		septets[n/septetBits] |= bit << (n % septetBits)
		damaged[n/septetBits] = damaged[n/septetBits] || word.Damaged
	}
	return septets, damaged
}
