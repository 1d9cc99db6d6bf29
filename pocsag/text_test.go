package pocsag_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sirene/sirene/pocsag"
)

// The example of TR BOS E.5.2: 123450 A, with zero bits as fill.
const (
	standardText    = "Probealarm, Leitstelle nicht anrufen"
	standardListing = `7A89C197 7A89C197 7A89C197 7A89C197 0788E483 854FE82D D1D3801B E6E1A742 FB66874F
		919A76AA ACBE70C8 AF4CDBE5 9BA60983 9DCBC6D7 E2CB879B A86ED543 BD76762D
		CDD80769 80000769 7A89C197 7A89C197 7A89C197 7A89C197 7A89C197 7A89C197 7A89C197
		7A89C197 7A89C197 7A89C197 7A89C197 7A89C197 7A89C197`
	standardPayload = "0a9fd a3a70 cdc34 f6cd0 2334e 597ce 5e99b 374c1 3b978 c5970 50dda 7aece 9bb00 00000"
)

func hexWords(tb testing.TB, listing string) (words []uint32) {
	tb.Helper()
	for _, field := range strings.Fields(listing) {
		word, err := strconv.ParseUint(field, 16, 32)
		must(tb, err)
		words = append(words, uint32(word))
	}
	return words
}

func payload(tb testing.TB, listing string) (words []pocsag.Word) {
	tb.Helper()
	for _, data := range hexWords(tb, listing) {
		words = append(words, pocsag.Word{Data: data})
	}
	return words
}

func TestTextOfTheStandardsExample(t *testing.T) {
	want := payload(t, standardPayload)
	if got := (pocsag.Call{Words: want}).Text(); got != standardText {
		t.Errorf("Text() = %q", got)
	}
	// Where the example has zero bits, 2.1.5 has an EOT, sent lowest bit first: 0010000.
	want = want[:13]
	want[12].Data |= 0b0010000 << 1
	if got := newCall(t, 0, 0, standardText).Words; !slices.Equal(got, want) {
		t.Errorf("EncodeText:\n got %v\nwant %v", got, want)
	}
}

func TestGermanCharactersHaveTheirCodes(t *testing.T) {
	// 40 5B 5C 5D 7B 7C 7D 7E, each lowest bit first, and four zero bits.
	const german, packed = "§ÄÖÜäöüß", "03b4e ddde7 efbf0"
	if got, want := newCall(t, 0, 0, german).Words, payload(t, packed); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestTextOfEveryLengthKeepsItsEnd(t *testing.T) {
	for length := range 62 {
		text := strings.Repeat("ß", length)
		call := newCall(t, 0, 0, text)
		if call.Text() != text || len(call.Words) != (7*length+19)/20 {
			t.Errorf("%d characters came back as %q in %d words", length, call.Text(), len(call.Words))
		}
	}
}

func TestTextDropsFillOnlyAtItsEnd(t *testing.T) {
	if got := newCall(t, 0, 0, "a\x04b\x00c\x03\x00\x04").Text(); got != "a\x04b\x00c" {
		t.Errorf("got %q", got)
	}
}

func TestEncodeTextNamesAForeignCharacter(t *testing.T) {
	for _, character := range []string{"é", "@", "[", "~", "€"} {
		if _, err := pocsag.EncodeText("a" + character); err == nil || !strings.Contains(err.Error(), "'"+character+"'") {
			t.Errorf("%s gave %v", character, err)
		}
	}
}
