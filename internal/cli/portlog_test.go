package cli

import (
	"bufio"
	"fmt"
	"slices"
	"strings"
	"testing"
)

func TestPortLogsAsTerminalsSaveThem(t *testing.T) {
	sent := []string{"+CTSDSR: 12,1234567,0,1111111,0,120", "C300650D1657000002498254657374"}
	stamped := func(stamp string) string {
		return stamp + "\r\n" + stamp + sent[0] + "\r\n" + stamp + sent[1] + "\r\n"
	}
	raw := stamped("")
	for name, log := range map[string]string{
		"raw":                    raw,
		"Tera Term 4":            stamped("[Mon Dec 21 09:15:02.250 2026] "),
		"Tera Term 5":            "\uFEFF" + stamped("[2026-12-21 09:15:02.250] "),
		"Tera Term, elapsed":     stamped("[0 00:00:02.250] "),
		"Tera Term, UTF-16":      "\xFF\xFE" + strings.Join(strings.Split(stamped("[2026-12-21 09:15:02.250] "), ""), "\x00") + "\x00",
		"PuTTY":                  "=~=~=~=~=~=~=~=~=~=~=~= PuTTY log 2026.12.21 09:15:02 =~=~=~=~=~=~=~=~=~=~=~=\r\n\x1b[0m" + raw,
		"a bare time":            stamped("09:15:02.250: "),
		"a date and a time":      stamped("21.12.2026 09:15:02,250 - "),
		"a time on its own line": stamped("09:15:02.250:\r\n"),
		"hex":                    fmt.Sprintf("% X", raw),
		"hex without spaces":     fmt.Sprintf("%X", strings.Repeat("\n", 3000)+raw),
		"hex with times":         fmt.Sprintf("09:15:02.250:\r\n% X\r\n09:15:02.266:\r\n% X\r\n", raw[:20], raw[20:]),
		"copied from a window":   strings.ReplaceAll(raw, "\r\n", `<\r><\n>`+"\r\n"),
		"CR alone":               strings.ReplaceAll(stamped("[09:15:02] "), "\n", ""),
	} {
		r := &recording{Reader: bufio.NewReaderSize(strings.NewReader(log), 1<<16)}
		_, _ = r.Peek(1)
		var got []byte
		err := r.readPortLog(func(data []byte) { got = append(got, data...) })
		if lines := strings.FieldsFunc(string(got), func(c rune) bool { return c == '\r' || c == '\n' }); err != nil || !slices.Equal(lines, sent) {
			t.Errorf("%s gave %q, %v", name, lines, err)
		}
	}
}
