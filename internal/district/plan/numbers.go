package plan

import (
	"math/big"
	"regexp"
	"strings"

	"github.com/sirene/sirene/internal/textfile"
)

// What a spreadsheet makes of digits that it takes for a number.
var (
	grouped      = regexp.MustCompile(`^\d{1,3}(?:(?:\.\d{3})+|(?:,\d{3})+|(?: \d{3})+|(?:['’]\d{3})+)$`)
	zeroFraction = regexp.MustCompile(`^(.*\d)[.,]00?$`)
	fraction     = regexp.MustCompile(`^\d+[.,]\d+$`)
	scientific   = regexp.MustCompile(`^(\d(?:[.,]\d{1,20})?)[eE]\+?(\d{1,2})$`)
	twoOfFive    = regexp.MustCompile(`^\d{5},\d{5}$`)
)

// The kinds of finding about a number.
const (
	kindJoined    Kind = "numbers_joined"
	kindRounded   Kind = "number_rounded"
	kindNotNumber Kind = "not_a_number"
)

// bare takes off what keeps a spreadsheet from changing a number, and the decimals that its format adds.
func bare(text string) string {
	if inner, ok := strings.CutPrefix(text, `="`); ok {
		text = strings.TrimSuffix(inner, `"`)
	}
	text = strings.TrimPrefix(text, "'")
	if m := zeroFraction.FindStringSubmatch(text); m != nil {
		return m[1]
	}
	return text
}

func digitsOf(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}

// readNumber reads a cell that holds one whole number.
func readNumber(text string) (int64, Kind) {
	text = bare(text)
	if m := scientific.FindStringSubmatch(text); m != nil {
		exact, _ := new(big.Rat).SetString(strings.Replace(text, ",", ".", 1))
		if text = exact.RatString(); len(text) != len(digitsOf(m[1])) {
			return 0, kindRounded
		}
	}
	if grouped.MatchString(text) {
		text = digitsOf(text)
	}
	n, err := textfile.ParseInteger(text)
	if err != nil || strings.Contains(text, "\n") {
		return 0, kindNotNumber
	}
	return n, ""
}

// isJoined reports whether a list's cell holds what a spreadsheet has made one number of. Such a number may have lost
// the zeros at its end, so it is not taken apart. Each item has up to so many digits.
func isJoined(text string, digits int) bool {
	switch n := len(digitsOf(text)); {
	case scientific.MatchString(text):
		_, bad := readNumber(text)
		return bad != "" || n > digits+3
	case grouped.MatchString(text), n == len(text):
		return n > digits+1
	}
	return fraction.MatchString(text) && (digits != 5 || !twoOfFive.MatchString(text))
}

var listSeparator = regexp.MustCompile(`^(?:[\s,;/|+&]|und\b|and\b)*`)

// scanList returns each item's submatches, and the rest from where no item follows. The pattern is anchored.
func scanList(text string, item *regexp.Regexp) (items [][]string, rest string) {
	for {
		text = text[len(listSeparator.FindString(text)):]
		m := item.FindStringSubmatch(text)
		if m == nil {
			return items, text
		}
		items, text = append(items, m), text[len(m[0]):]
	}
}
