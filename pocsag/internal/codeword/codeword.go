// Package codeword is the BCH(31,21) code with its parity bit (TR BOS 2.1.3
// and 2.1.4), and a decoder for it that weighs how sure each bit is.
package codeword

import "math/bits"

// The layout of a transmission, TR BOS 2.1.1 to 2.1.3. Bit 31 of a word is sent first.
const (
	Bits     = 32 // in a word
	DataBits = 20 // between the flag and the check bits
	PerBatch = 16 // words after each sync word, two to a frame

	Sync     uint32 = 0x7CD215D8
	Idle     uint32 = 0x7A89C197
	Preamble uint32 = 0xAAAAAAAA // not a codeword
)

const (
	messageFlag = 1 << 31
	dataMask    = 1<<DataBits - 1
	checkBits   = 11    // ten of the BCH code, and parity
	generator   = 0x769 // x^10 + x^9 + x^8 + x^6 + x^5 + x^3 + 1
)

// Address returns the address word that carries the given 20 bits.
func Address(data uint32) uint32 { return seal(data & dataMask << checkBits) }

// Message returns the message word that carries the given 20 bits.
func Message(data uint32) uint32 { return seal(messageFlag | data&dataMask<<checkBits) }

// Data returns the 20 bits that a word carries.
func Data(word uint32) uint32 { return word >> checkBits & dataMask }

// IsMessage tells a message word from an address word.
func IsMessage(word uint32) bool { return word&messageFlag != 0 }

// seal fills in the empty check bits of a word.
func seal(word uint32) uint32 {
	word |= remainder(word) << 1
	return word | parity(word)
}

// syndrome is zero for a codeword, and linear in the word.
func syndrome(word uint32) uint32 { return remainder(word)<<1 | parity(word) }

func parity(word uint32) uint32 { return uint32(bits.OnesCount32(word) & 1) }

func remainder(word uint32) uint32 {
	rest := word >> 1
	for degree := 30; degree >= 10; degree-- {
		rest ^= rest >> degree & 1 * (generator << (degree - 10))
	}
	return rest
}
