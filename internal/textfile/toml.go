package textfile

import (
	"regexp"
	"strings"
)

// lexeme matches a comment or a string, which stay as they are, and then what MendTOML changes.
var lexeme = regexp.MustCompile(`#.*|"""(?s:.*?)"""|'''(?s:.*?)'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[\x{A0}\x{202F}\x{200B}]|[\w.:+-]+`)

// MendTOML makes TOML of what people mean beyond doubt: numbers with leading zeros, True, and pasted spaces.
func MendTOML(text string) string {
	return lexeme.ReplaceAllStringFunc(text, func(s string) string {
		switch {
		case s[0] >= 0x80:
			return " "
		case len(s) > 1 && s[0] == '0' && strings.Trim(s, "0123456789") == "":
			return `"` + s + `"`
		case strings.EqualFold(s, "true") || strings.EqualFold(s, "false") || strings.HasPrefix(s, "0X"):
			return strings.ToLower(s)
		}
		return s
	})
}
