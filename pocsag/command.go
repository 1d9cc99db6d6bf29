package pocsag

import (
	"crypto/subtle"
	"fmt"
	"strings"
	"time"
)

// The commands of TR BOS E.7.8 and BOSKRYPT C.
const (
	commandTime   = "#ZEIT="
	commandLock   = "SPERR="
	commandUnlock = "ENTSPERR="

	// A sender may put local time into the text. And BOSKRYPT's hash has no key, so whoever knows a text can rewrite it.
	maxTimeFromHeader = 10 * time.Minute
)

// cutCommand returns the command that a text opens with, if any, and the rest.
func cutCommand(text string) (command, rest string) {
	for _, command := range []string{commandTime, commandLock, commandUnlock} {
		if rest, ok := strings.CutPrefix(strings.Trim(text, " "+framing), command); ok {
			return command, rest
		}
	}
	return "", ""
}

func (g *Gate) setTime(clock Clock, m opened, argument string, maintenance bool) Verdict {
	if !maintenance {
		return refuse(BadCommand, "a time command counts only on the maintenance RIC")
	}
	first, second, _ := strings.Cut(strings.TrimSpace(argument), commandTime)
	const digits = len("HHmmddMMyy")
	if first != second || len(first) != digits {
		return refuse(BadCommand, "the two halves of the time command differ")
	}
	// With the century spelt out, since the parser would put 69 to 99 in the last one.
	told, err := time.Parse("150402012006", first[:8]+"20"+first[8:])
	// Counted from the latest time shown, or a row of recorded commands could walk the clock back step by step.
	back, limit := max(clock.Now.Sub(told), clock.Latest.Sub(told)), g.settings.MaxSetBack
	switch {
	case err != nil:
		return refuse(BadCommand, "the time command holds no valid time")
	case told.Sub(m.sent).Abs() > maxTimeFromHeader:
		return refuse(BadCommand, "the time command is more than 10 min from the time in its header or IV; the sender must write it in UTC")
	case clock.Proven && limit > 0 && back > limit:
		v := refuse(BadCommand, fmt.Sprintf("the time command would set the clock back by %v, and max_set_back is %v", back.Round(time.Minute), limit))
		v.Time = told
		return v
	}
	g.LowerMarks(told)
	return Verdict{Outcome: SetTime, Time: told}
}

func (g *Gate) lock(command, word string) Verdict {
	want := g.settings.LockWord
	switch {
	case want == "" || subtle.ConstantTimeCompare([]byte(strings.TrimRight(word, " \r\n")), []byte(want)) != 1:
		return refuse(BadCommand, "a lock command without this cabinet's lock word")
	case command == commandLock:
		return Verdict{Outcome: Lock}
	}
	return Verdict{Outcome: Unlock}
}
