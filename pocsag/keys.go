package pocsag

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"time"
)

// Auth is how the calls of a RIC prove that they are genuine.
type Auth string

// The modes. docs/security.md says what each one stops.
const (
	AuthTRBOS    Auth = "trbos"
	AuthBOSKRYPT Auth = "boskrypt"
	AuthPassword Auth = "password"
	AuthNone     Auth = "none"
)

// Encrypted reports whether the mode needs keys.
func (a Auth) Encrypted() bool { return a == AuthTRBOS || a == AuthBOSKRYPT }

// Secret is an AES-256 key.
type Secret [32]byte

// Format keeps a key out of any text, whatever the verb.
func (Secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "(secret)") }

// fingerprint names a key, or with a header a message, without giving either away.
func (s *Secret) fingerprint(header []byte) uint64 {
	sum := sha256.Sum256(append(s[:], header...))
	return binary.BigEndian.Uint64(sum[:])
}

// Key is a secret with the calls that it is for.
type Key struct {
	Secret   Secret
	Index    uint8
	RIC      RIC       // 0 for a general key
	Function *Function // nil for every function
}

func (k Key) fits(a Address) bool {
	return (k.RIC == 0 || k.RIC == a.RIC) && (k.Function == nil || *k.Function == a.Function)
}

// Subscription is a RIC that the cabinet listens to.
type Subscription struct {
	RIC         RIC
	Auth        Auth
	Programs    map[Function]string
	Mixed       bool // plain and tone-only calls count too
	SharedKey   bool // a key that also serves other addresses may start a program without a password
	Maintenance bool // time commands count on this RIC
}

// Settings says which calls are ours, and how they prove it.
type Settings struct {
	Subscriptions []Subscription
	Keys          []Key
	Passwords     map[Address]string
	LockWord      string
	Window        time.Duration // how far a message's time may be from the cabinet's; 0 turns the check off
	MaxSetBack    time.Duration // how far time commands may set a proven clock back; 0 for no limit
}

// OwnKeys counts, for each address that has any, the keys that serve it alone.
// Neither scheme covers RIC or function, so only such a key ties a message to its address.
func (s Settings) OwnKeys() map[Address]int {
	own := map[Address]int{}
	for _, address := range s.owners() {
		own[address]++
	}
	return own
}

// owners maps each secret that serves one address alone to that address.
func (s Settings) owners() map[Secret]Address {
	owners, shared := map[Secret]Address{}, map[Secret]bool{}
	for _, k := range s.Keys {
		if k.RIC == 0 || k.Function == nil {
			shared[k.Secret] = true
			continue
		}
		address := Address{k.RIC, *k.Function}
		if other, taken := owners[k.Secret]; taken && other != address {
			shared[k.Secret] = true
		}
		owners[k.Secret] = address
	}
	for secret := range shared {
		delete(owners, secret)
	}
	return owners
}
