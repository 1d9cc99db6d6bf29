// Package sealer finds in a cabinet's own settings what a control room would encrypt a call to it with.
package sealer

import "github.com/sirene/sirene/pocsag"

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
