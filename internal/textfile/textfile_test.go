package textfile

import (
	"testing"
	"time"
)

func TestDecode(t *testing.T) {
	for saved, want := range map[string]string{
		"Tu\u0308r\r\r\nzu\r\x1a":      "Tür\nzu\n",
		"\x84Gro\xdf\x93 T\xfcr":       "„Groß“ Tür", // its ß“ happens to be valid UTF-8
		"Gerätehaus Süd # gr\xfcn":     "Gerätehaus Süd # grün",
		"\xff\xfeT\x00\xfc\x00r\x00":   "Tür",
		"\xef\xbb\xbfa\n\xef\xbb\xbfb": "a\nb",
	} {
		if got, err := Decode([]byte(saved)); got != want || err != nil {
			t.Errorf("%q: got %q, %v", saved, got, err)
		}
	}
}

func TestParseDuration(t *testing.T) {
	const refused = -1
	for typed, want := range map[string]time.Duration{
		"0": 0, "1,5s": 1500 * time.Millisecond, "12\u00a0s": 12 * time.Second, "2 Min.": 2 * time.Minute, "1 Std 30 min": 90 * time.Minute,
		"": refused, "12": refused, "-1s": refused, "1:30": refused, "1,500 ms": refused, "2 Tage": refused, "9999999999h": refused,
	} {
		got, err := ParseDuration(typed)
		if err != nil {
			got = refused
		}
		if got != want {
			t.Errorf("%q: got %v, %v", typed, got, err)
		}
	}
}
