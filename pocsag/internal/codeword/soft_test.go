package codeword

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
)

func TestWordsOfTheStandard(t *testing.T) {
	// The last three are from the listing in TR BOS E.5.2.
	for _, word := range []uint32{Sync, Idle, 0x0788E483, 0x854FE82D, 0x80000769} {
		build := Address
		if IsMessage(word) {
			build = Message
		}
		if got := build(Data(word)); got != word || syndrome(word) != 0 || syndrome(word^1) == 0 {
			t.Errorf("%08X was built as %08X, with syndrome %X", word, got, syndrome(word))
		}
	}
}

// decodeNaively tries every codeword.
func decodeNaively(s *Soft) (likeliest uint32, best, mass float64) {
	var halves [2][1 << 16]float64
	for half := range halves {
		for value := range halves[half] {
			p := 1.0
			for i, one := range s[16*half : 16*half+16] {
				if value>>(15-i)&1 == 0 {
					one = 1 - one
				}
				p *= one
			}
			halves[half][value] = p
		}
	}
	var single [21]uint32
	for bit := range single {
		single[bit] = seal(1 << (checkBits + bit))
	}
	var word uint32
	for n := uint(1 << 21); n > 0; n-- {
		p := halves[0][word>>16] * halves[1][word&0xFFFF]
		if mass += p; p > best {
			likeliest, best = word, p
		}
		word ^= single[bits.TrailingZeros(n)%len(single)]
	}
	return likeliest, best, mass
}

func TestDecodeAgreesWithTryingEveryCodeword(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 60 {
		sent, noise := Message(random.Uint32()), 0.3+0.007*float64(trial)
		var s Soft
		for i := range s {
			level := float64(sent<<i>>31)*2 - 1 + noise*random.NormFloat64()
			s[i] = 0.001 + 0.998/(1+math.Exp(-2*level/(noise*noise)))
		}
		want, best, wantMass := decodeNaively(&s)
		got, mass := s.Decode()
		if mass < wantMass*(1-1e-9) || mass > wantMass*(1+1e-5)+2e-15 {
			t.Errorf("trial %d: mass %g, want %g", trial, mass, wantMass)
		}
		if syndrome(got) != 0 || best > 0.9*wantMass && got != want {
			t.Errorf("trial %d: got %08X, want %08X", trial, got, want)
		}
	}
}
