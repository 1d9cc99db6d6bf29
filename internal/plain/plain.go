// Package plain makes text from outside safe to show on a terminal or to put on one line.
package plain

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
)

// Text replaces every character that could move the cursor, or reorder the line, by its number.
func Text(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, "<%02X>", r)
		}
	}
	return b.String()
}

// JSON is Text for a line of JSON, which it leaves with the same meaning.
func JSON(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&b, `\u%04x`, unit)
		}
	}
	return b.String()
}

// Cell is Text for a CSV file, and keeps a spreadsheet from taking it for a formula.
func Cell(s string) string {
	s = Text(s)
	if trimmed := strings.TrimSpace(s); trimmed != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(trimmed)[0]) {
		return "'" + s
	}
	return s
}

// Clip shortens s to at most n characters.
func Clip(s string, n int) string {
	if runes := []rune(s); len(runes) > n {
		return string(runes[:n-1]) + "…"
	}
	return s
}
