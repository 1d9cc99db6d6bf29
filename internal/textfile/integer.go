package textfile

import (
	"strconv"
	"strings"
)

// ParseInteger reads decimal, with any leading zeros, or 0x hex.
func ParseInteger(s string) (int64, error) {
	s = strings.ToLower(strings.ReplaceAll(strings.Join(strings.Fields(s), ""), "_", ""))
	if digits, isHex := strings.CutPrefix(s, "0x"); isHex {
		return strconv.ParseInt(digits, 16, 64)
	}
	return strconv.ParseInt(s, 10, 64)
}
