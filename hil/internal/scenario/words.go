package scenario

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/textfile"
)

// words reads one line. After the first mistake every read gives a harmless value, and done returns the mistake.
type words struct {
	list []string // quoted ones keep their quotes
	err  error
}

var (
	token = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|#.*|[^\s\x{A0}"#]+|"`)
	// People put a space between a number and its unit, and around the dots of a span.
	apart = regexp.MustCompile(`^(?i)(ms|s|sec|sek|m|min|h)(\.\..*)?$|^\.\.`)
)

func split(line string) (*words, error) {
	w := &words{}
	for _, t := range token.FindAllString(line, -1) {
		last := ""
		if len(w.list) > 0 {
			last = w.list[len(w.list)-1]
		}
		switch {
		case t[0] == '#':
		case t == `"`:
			return nil, errors.New("a quote is not closed")
		case t[0] != '"' && strings.ContainsAny(t, "„“”"):
			return nil, errors.New(`typographic quotes are not quotes here; type plain " instead`)
		case last != "" && (strings.HasSuffix(last, "..") || apart.MatchString(t) && (t[0] == '.' || strings.ContainsAny(last[len(last)-1:], "0123456789"))):
			w.list[len(w.list)-1] += t
		default:
			w.list = append(w.list, t)
		}
	}
	return w, nil
}

func (w *words) fail(format string, args ...any) {
	if w.err == nil {
		w.err = fmt.Errorf(format, args...)
	}
	w.list = nil
}

func (w *words) done() error {
	if !w.empty() {
		w.fail("%q is not expected here; remove it", plain.Clip(w.list[0], 40))
	}
	return w.err
}

func (w *words) empty() bool { return len(w.list) == 0 }

func (w *words) text() string { return strings.Join(w.list, " ") }

func (w *words) rest() string {
	text := w.text()
	w.list = nil
	return text
}

func (w *words) peek() string {
	if w.empty() {
		return ""
	}
	return strings.ToLower(w.list[0])
}

// cut takes off the words after a keyword. It returns nil if there is none.
func (w *words) cut(keyword string) *words {
	i := slices.IndexFunc(w.list, func(s string) bool { return strings.EqualFold(s, keyword) })
	if i < 0 {
		return nil
	}
	tail := &words{list: w.list[i+1:]}
	w.list = w.list[:i]
	return tail
}

func (w *words) next(what string) string {
	if w.empty() {
		w.fail("%s is missing at the end of the line", what)
		return ""
	}
	word := w.list[0]
	if w.list = w.list[1:]; word[0] != '"' {
		return word
	}
	text, err := strconv.Unquote(word)
	if err != nil {
		w.fail(`a quoted text has an unknown escape; use \r, \n, \xFF, \" or \\`)
	}
	return text
}

func (w *words) choice(what string, choices ...string) string {
	word := strings.ToLower(w.next(what))
	if !slices.Contains(choices, word) {
		w.fail("%q is unknown here; give %s: %s", plain.Clip(word, 40), what, strings.Join(choices, ", "))
		return choices[0]
	}
	return word
}

// options reads "keyword value" pairs, and bare keywords, in any order.
func (w *words) options(readers map[string]func()) {
	var names []string
	for name := range readers {
		names = append(names, name)
	}
	slices.Sort(names)
	for !w.empty() {
		readers[w.choice("an option", names...)]()
	}
}

func (w *words) integer(what string, lowest, highest int) int {
	return w.parseInteger(w.next(what), what, lowest, highest)
}

// integers reads a list such as 1,2,3 or 100-148.
func (w *words) integers(what string, lowest, highest int) (list []int) {
	const maxItems = 256
	text := w.next(what)
	for strings.HasSuffix(text, ",") && !w.empty() {
		text += w.next(what)
	}
	for item := range strings.SplitSeq(text, ",") {
		first, last, isRange := strings.Cut(item, "-")
		from := w.parseInteger(first, what, lowest, highest)
		to := from
		if isRange {
			to = w.parseInteger(last, what, from, highest)
		}
		if len(list)+to-from >= maxItems {
			w.fail("a list has at most %d items", maxItems)
			break
		}
		for n := from; n <= to; n++ {
			list = append(list, n)
		}
	}
	return list
}

func (w *words) parseInteger(text, what string, lowest, highest int) int {
	n, err := textfile.ParseInteger(text)
	if err != nil || n < int64(lowest) || n > int64(highest) {
		w.fail("%q cannot be %s; give a number from %d to %d", plain.Clip(text, 40), what, lowest, highest)
		return lowest
	}
	return int(n)
}

func (w *words) number(what string) float64 {
	text := w.next(what)
	f, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil {
		w.fail("%q cannot be %s; give a number without a unit", plain.Clip(text, 40), what)
	}
	return f
}

func (w *words) duration(what string) time.Duration { return w.parseDuration(w.next(what)) }

// shift reads a duration with a sign.
func (w *words) shift(what string) time.Duration {
	text := w.next(what)
	if rest, negative := strings.CutPrefix(text, "-"); negative {
		return -w.parseDuration(rest)
	}
	return w.parseDuration(strings.TrimPrefix(text, "+"))
}

func (w *words) parseDuration(text string) time.Duration {
	d, err := textfile.ParseDuration(text)
	if err != nil {
		w.fail("%q %v", plain.Clip(text, 40), err)
	} else if d > maxLength {
		w.fail("%q is longer than 400 days", text)
		return 0
	}
	return d
}

func (w *words) date() time.Time {
	t, err := time.Parse(time.RFC3339, strings.ToUpper(w.next("a date")))
	if err != nil {
		w.fail("give a date with its time and zone, as in 2027-01-31T12:00:00Z")
	}
	return t
}

func (w *words) hex(what string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(w.next(what), " ", ""))
	if err != nil || len(data) == 0 {
		w.fail("give %s as pairs of hex digits", what)
		return []byte{0}
	}
	return data
}
