// Package sealer finds in a cabinet's own settings what a control room would encrypt a call to it with.
package sealer

import (
	"crypto/rand"
	"strings"
	"time"

	"github.com/sirene/sirene/pocsag"
)

// Call makes a call with the password and the key that the settings have for it. Where the key is missing, it guesses one.
func Call(s pocsag.Settings, to pocsag.Address, text string, at time.Time, random uint16) (call pocsag.Call, err error) {
	call.Address, text = to, strings.TrimSpace(text+" "+s.Passwords[to])
	seal, hasKey := For(s, to, -1)
	if seal.Auth == "" {
		call.Words, err = pocsag.EncodeText(text)
		return call, err
	}
	if !hasKey {
		_, _ = rand.Read(seal.Secret[:]) // never fails
	}
	seal.Time, seal.Random = at, random
	call.Words, err = seal.Encrypt(text)
	return call, err
}

// For returns the scheme of an address, and its most specific key with the given
// index, or with any if that is negative. It reports false if there is no such key.
func For(s pocsag.Settings, a pocsag.Address, index int) (seal pocsag.Seal, ok bool) {
	for _, sub := range s.Subscriptions {
		if sub.RIC == a.RIC && sub.Auth.Encrypted() && (seal.Auth == "" || sub.Programs[a.Function] != "") {
			seal.Auth = sub.Auth
		}
	}
	best := 0
	for _, k := range s.Keys {
		rank := 0
		switch {
		case index >= 0 && int(k.Index) != index:
		case k.RIC == 0:
			rank = 1
		case k.RIC == a.RIC && k.Function == nil:
			rank = 2
		case k.RIC == a.RIC && *k.Function == a.Function:
			rank = 3
		}
		if rank > best {
			best, seal.Secret, seal.Index = rank, k.Secret, k.Index
		}
	}
	return seal, best > 0
}
