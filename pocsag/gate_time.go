package pocsag

import (
	"fmt"
	"time"
)

// Two messages outrank a mark if they are sent this far apart, and differ from the clock by nearly the same.
const (
	witnessesApart = 3 * time.Minute
	witnessesAgree = 2 * time.Minute
	worstDrift     = 150e-6 // of a crystal, with a margin
)

// Witness is a message that agreed with an unproven clock, and was refused because of a mark far ahead of both.
type Witness struct {
	Sent  time.Time `json:"sent"`
	Heard time.Time `json:"heard"` // by the cabinet's clock
}

// checkTime lets a verdict stand if its message is fresh. While the clock is
// unproven, fresh means newer than all before it: a wrong clock must not silence the siren.
func (g *Gate) checkTime(clock Clock, m opened, v Verdict) Verdict {
	window, key := g.settings.Window, m.secret.fingerprint(nil)
	if v.Outcome == Refused || window == 0 {
		return v
	}
	mark := time.Unix(g.marks[key], 0).UTC()
	inside, markAhead := m.sent.Sub(clock.Now).Abs() <= window, mark.Sub(clock.Now) > window
	switch {
	// An unproven clock that lags behind an accepted message is wrong, unless that message was.
	case inside && (clock.Proven || !markAhead || g.outranksMark(clock, m)):
		if v.ClockGood, g.witness = true, nil; markAhead {
			g.marks[key] = m.sent.Unix()
		}
	case clock.Proven:
		return refuse(Stale, fmt.Sprintf("sent %s, when the cabinet's time is %s", m.sent.Format(time.RFC3339), clock.Now.UTC().Format(time.RFC3339)))
	case !m.sent.After(mark):
		return refuse(Stale, fmt.Sprintf("sent %s, not after the newest accepted message of %s", m.sent.Format(time.RFC3339), mark.Format(time.RFC3339)))
	}
	g.raiseMark(key, m.sent)
	v.Sent = m.sent
	return v
}

// outranksMark reports whether a message bears out an earlier witness. If it contradicts that, it takes its place.
func (g *Gate) outranksMark(clock Clock, m opened) bool {
	if w := g.witness; w != nil {
		passed, stamped := clock.Now.Sub(w.Heard), m.sent.Sub(w.Sent)
		if passed >= 0 && (stamped-passed).Abs() <= witnessesAgree+time.Duration(worstDrift*float64(passed)) {
			return min(passed, stamped) >= witnessesApart
		}
	}
	g.witness = &Witness{Sent: m.sent, Heard: clock.Now}
	return false
}
