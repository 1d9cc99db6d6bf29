package radio

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/tetra"
)

func (r *Radio) send(now time.Duration, to tetra.ISSI, digits string) {
	data, err := hex.DecodeString(digits)
	refusal := ""
	switch {
	case err != nil || len(data) == 0 || r.service == "":
		refusal = "35"
	case r.NoService && !r.Swallows:
		refusal = "30"
	case takeOne(&r.Busy):
		refusal = "42"
	}
	if refusal != "" {
		r.sayError(now+answerAfter, "+CME ERROR", refusal)
		return
	}
	r.reference++
	r.say(now+answerAfter, r.line("+CMGS", "0"), "OK")
	if r.transmit(now, to) && r.OnAir != nil {
		r.OnAir(Transmission{At: now, To: to, Status: strings.HasPrefix(r.service, "13"), Encrypted: r.service == "12,0,0,0,1", Data: data})
	}
}

// transmit says what becomes of a send that the radio has taken, and reports whether it goes out.
func (r *Radio) transmit(now time.Duration, to tetra.ISSI) (sent bool) {
	const stateSent, stateFailed = 4, 5
	report := func(after time.Duration, state int) {
		r.say(now+after, r.line("+CMGS", fmt.Sprintf("0,%d,%d", state, r.reference)))
	}
	switch {
	case r.offNetwork():
	case takeOne(&r.LateErrors):
		r.sayError(now+reportAfter, "+CME ERROR", "41")
	case takeOne(&r.CMSErrors):
		r.sayError(now+reportAfter, "+CMS ERROR", "500")
	case takeOne(&r.ToldTwice):
		r.sayError(now+reportAfter, "+CME ERROR", "42")
		report(reportAfter+twinAfter, stateFailed)
	case takeOne(&r.SlowFailures):
		report(slowAfter, stateFailed)
	case slices.Contains(r.Dead, to):
		report(reportAfter, stateFailed)
	default:
		if sent = true; !r.NoReport {
			report(reportAfter, stateSent)
		}
	}
	return sent
}
