package pocsag

import (
	"cmp"
	"maps"
	"time"
)

// A network may send one ciphertext to the pagers' function first, and then to the siren's. The first copy
// starts nothing and is seen like any other, but stays unspent for the function whose password it holds.

const (
	maxUnspent    = 64
	defaultWindow = 30 * time.Minute // BOSKRYPT B7
)

// RepeatWindow is for how long a copy of a message that has been seen may still start its alarm:
// the time window, or 30 min where the time is not checked.
func (s Settings) RepeatWindow() time.Duration { return cmp.Or(s.Window, defaultWindow) }

func (g *Gate) holdsPassword(m opened, a Address) bool {
	password := g.settings.Passwords[a]
	return password != "" && contains(m.text, password)
}

func (g *Gate) keepUnspent(clock Clock, id uint64, m opened) {
	for a := range g.settings.Passwords {
		if _, program := g.subscription(a); program != "" && g.holdsPassword(m, a) {
			putNewest(g.unspent, maxUnspent, id, clock.Now.Unix())
			return
		}
	}
}

// spend reports whether a message that has been seen is still good for one alarm.
func (g *Gate) spend(id uint64) bool {
	_, unspent := g.unspent[id]
	delete(g.unspent, id)
	return unspent
}

// expireUnspent reports whether any have expired. Where a restart has put the clock back, the time since then counts.
func (g *Gate) expireUnspent(now time.Duration, clock Clock) bool {
	before := len(g.unspent)
	maps.DeleteFunc(g.unspent, func(_ uint64, heard int64) bool {
		age := clock.Now.Sub(time.Unix(heard, 0))
		if age < -time.Minute {
			age = now
		}
		return age > g.settings.RepeatWindow()
	})
	return len(g.unspent) < before
}
