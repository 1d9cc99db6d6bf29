package pocsag

import (
	"slices"
	"time"
)

const (
	repeatSpan = 4 * time.Minute // TR BOS C.4.5.5
	maxCopies  = 8
)

// failedCopy is a message that did not pass, and may be a damaged copy of one that will be repeated.
type failedCopy struct {
	address Address
	words   []Word
	at      time.Duration
}

type copies []failedCopy

// readings returns a call's words, and then their combinations with earlier
// copies (TR BOS C.4.5.5). Only the check value can tell which one is right.
func (c *copies) readings(now time.Duration, call Call) [][]Word {
	*c = slices.DeleteFunc(*c, func(f failedCopy) bool { return now-f.at > repeatSpan })
	readings := [][]Word{call.Words}
	add := func(words []Word) {
		if !slices.ContainsFunc(readings, func(known []Word) bool { return slices.Equal(known, words) }) {
			readings = append(readings, words)
		}
	}
	add(withoutDamagedEnd(call.Words))
	all := call.Words
	for _, f := range slices.Backward(*c) {
		if f.address != call.Address || !alike(call.Words, f.words) {
			continue
		}
		all = combine(all, f.words)
		add(withoutDamagedEnd(combine(call.Words, f.words)))
		add(withoutDamagedEnd(combine(f.words, call.Words)))
		add(withoutDamagedEnd(all))
	}
	return readings
}

func (c *copies) keep(now time.Duration, call Call) {
	if len(call.Words) == 0 {
		return
	}
	if len(*c) == maxCopies {
		*c = slices.Delete(*c, 0, 1)
	}
	*c = append(*c, failedCopy{call.Address, call.Words, now})
}

// alike reports whether two messages agree in most of the words that both have intact.
func alike(a, b []Word) bool {
	agree, differ := 0, 0
	for i := range min(len(a), len(b)) {
		switch {
		case a[i].Damaged || b[i].Damaged:
		case a[i].Data == b[i].Data:
			agree++
		default:
			differ++
		}
	}
	return agree > differ
}

// combine fills what is damaged or missing in first from second.
func combine(first, second []Word) []Word {
	words := slices.Clone(first)
	for i, w := range second {
		if i >= len(words) {
			words = append(words, w)
		} else if words[i].Damaged && !w.Damaged {
			words[i] = w
		}
	}
	return words
}

func withoutDamagedEnd(words []Word) []Word {
	for len(words) > 0 && words[len(words)-1].Damaged {
		words = words[:len(words)-1]
	}
	return words
}
