package codeword

import (
	"math"
	"math/bits"
)

const (
	syndromes = 1 << checkBits
	// doubtfulBits is how many of the least sure bits are tried both ways.
	doubtfulBits = 5
	// plainOdds of any wrong bit are so low that a word which passes its check has no rival worth summing.
	plainOdds = 0.43
)

// Soft is a received word: for each bit, in the order sent, the probability
// that it is 1. None may be exactly 0 or 1.
type Soft [Bits]float64

// Hard returns each bit's likelier value.
func (s *Soft) Hard() uint32 {
	var word uint32
	for _, one := range s {
		word <<= 1
		if one > 0.5 {
			word |= 1
		}
	}
	return word
}

// Probability returns the probability of exactly this word, the code aside.
func (s *Soft) Probability(word uint32) float64 {
	product := 1.0
	for _, one := range s {
		zero := float64(^word >> 31)
		product *= zero + (1-2*zero)*one
		word <<= 1
	}
	return product
}

// Decode returns the likeliest codeword, and the sum of Probability over all
// 2^21 codewords. The sum is never too low, and at most 0.001 % + 2e-15 too high.
func (s *Soft) Decode() (likeliest uint32, mass float64) {
	hard := s.Hard()
	var against [Bits]float64 // odds that a bit is wrong, by its place in the word
	var odds float64
	for i, one := range s {
		margin := math.Abs(one - 0.5)
		against[Bits-1-i] = (0.5 - margin) / (0.5 + margin)
		odds += against[Bits-1-i]
	}
	rest := syndrome(hard)
	if rest == 0 && odds < plainOdds {
		// Every other codeword differs in 6, 8 or more bits, so together they weigh less than odds^6/6! + odds^8/8! + …
		cubed := odds * odds * odds
		return hard, s.Probability(hard) * (1 + cubed*cubed/700)
	}
	const rounding = 1e-15
	return chase(hard, rest, &against), s.mass() + rounding
}

// chase is Chase's second algorithm: every setting of the least sure bits, each with two more corrected.
func chase(hard, rest uint32, against *[Bits]float64) uint32 {
	doubtful := largest(against)
	best, bestOdds := seal(hard>>checkBits<<checkBits), 0.0
	var flips uint32
	for trial := uint(1); ; trial++ {
		if mend := code.mend[rest]; mend != 0 || rest == 0 {
			odds := 1.0
			for wrong := flips ^ mend; wrong != 0; wrong &= wrong - 1 {
				odds *= against[bits.TrailingZeros32(wrong)]
			}
			if odds > bestOdds {
				best, bestOdds = hard^flips^mend, odds
			}
		}
		if trial == 1<<doubtfulBits {
			return best
		}
		place := doubtful[bits.TrailingZeros(trial)] // Gray code: one flip a trial
		flips ^= 1 << place
		rest ^= code.column[place]
	}
}

func largest(values *[Bits]float64) (places [doubtfulBits]int) {
	var top [doubtfulBits]float64
	for place, value := range values {
		for rank := doubtfulBits - 1; rank >= 0 && value > top[rank]; rank-- {
			if rank+1 < doubtfulBits {
				top[rank+1], places[rank+1] = top[rank], places[rank]
			}
			top[rank], places[rank] = value, place
		}
	}
	return places
}

// mass sums over the code by Poisson summation, as a mean over the 2^11 words of the dual code.
func (s *Soft) mass() float64 {
	var products [4][256]float64 // of P(0)-P(1) over each subset of a byte
	for b := range products {
		table := &products[b]
		table[0] = 1
		for bit := range 8 {
			bias, size := 1-2*s[Bits-1-8*b-bit], 1<<bit
			for subset, product := range table[:size] {
				table[size+subset] = product * bias
			}
		}
	}
	// The dual code holds each word's complement too, so half of it is listed.
	var sum, complements float64
	for _, w := range &code.dual {
		sum += products[0][w[0]] * products[1][w[1]] * (products[2][w[2]] * products[3][w[3]])
		complements += products[0][^w[0]] * products[1][^w[1]] * (products[2][^w[2]] * products[3][^w[3]])
	}
	return max(sum+complements, 0) / syndromes
}

// tables hold what follows from the generator alone.
type tables struct {
	column [Bits]uint32      // the syndrome of each single bit
	mend   [syndromes]uint32 // the one or two bits that give a syndrome, or 0
	dual   [syndromes / 2][4]uint8
}

var code = newTables()

func newTables() *tables {
	t := new(tables)
	for place := range Bits {
		t.column[place] = syndrome(1 << place)
		for other := range place + 1 {
			wrong := uint32(1)<<place | 1<<other
			t.mend[syndrome(wrong)] = wrong
		}
	}
	for checks := range t.dual {
		for place, column := range t.column {
			t.dual[checks][place/8] |= uint8(parity(column>>1&uint32(checks))) << (place % 8)
		}
	}
	return t
}
