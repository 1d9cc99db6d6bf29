package tetra_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"

	"github.com/sirene/sirene/tetra"
)

// The lists and the texts are invented, after the numbering of BY 2.3.1 and TH 2.6.2 and the usual parts of a dispatch text.

func one[T any](random *rand.Rand, of ...T) T { return of[random.IntN(len(of))] }

// dispatchList has 16 to 49 sub-addresses of one district, or of two, for up to three signals, in any order.
func dispatchList(random *rand.Rand) (entries []int) {
	districts := []int{100 * random.IntN(97), 100 * random.IntN(97)}[:one(random, 1, 1, 1, 2)]
	prefixes, span := []int{10000, 20000, 30000}[:one(random, 1, 1, 2, 3)], one(random, 60, 100, 300)
	for n := 16 + random.IntN(34); len(entries) < n; {
		if sub := one(random, prefixes...) + one(random, districts...) + random.IntN(span); !slices.Contains(entries, sub) {
			entries = append(entries, sub)
		}
	}
	return entries
}

func dispatchText(random *rand.Rand) string {
	keyword := one(random, "B2 Brand", "B4 Brand Gebäude", "B 3 Person", "THL 1", "TH 2 VU eingeklemmt", "F2 Zimmerbrand", "H0 Ölspur", "RD 2",
		"ABC Gefahrstoff", "BMA", "#B1012#im Freien#Rauchentwicklung", "PROBEALARM", "Absicherung", "Überörtliche Hilfe", "F E U E R A L A R M")
	street := fmt.Sprintf("%s %d", one(random, "Hauptstraße", "Am Mühlbach", "Bahnhofstr.", "B85 km", "Kirchweg", "Gewerbering Süd"), 1+random.IntN(120))
	place := one(random, "Altdorf", "Neustadt a.d.Aisch", "Großlöbichau", "95326 Kulmbach", "Weißenbrunn OT Thonberg")
	stamp := fmt.Sprintf("%02d.%02d.2027 %02d:%02d:%02d", 1+random.IntN(28), 1+random.IntN(12), random.IntN(24), random.IntN(60), random.IntN(60))
	number := fmt.Sprintf("%d", 1270000000+random.IntN(10_000_000))
	position := fmt.Sprintf("%.6f,%.6f", 48+3*random.Float64(), 10+3*random.Float64())
	parts := []string{keyword, street, place, stamp, number, position, one(random, "Anrufer vor Ort", "mehrere Notrufe, Zufahrt über Feldweg", "Schlüssel beim Nachbarn")}
	if random.IntN(2) == 0 {
		random.Shuffle(len(parts), func(i, j int) { parts[i], parts[j] = parts[j], parts[i] })
	}
	text := one(random, "", "", "", "\r\n") + strings.Join(parts[:3+random.IntN(5)], one(random, " ", ", ", "; ", "|", "\n", " / "))
	return one(random, text, text, strings.ToUpper(text))
}

func TestTheGuardAgainstAlertsWithNoList(t *testing.T) {
	const trials = 20_000
	random := rand.New(rand.NewPCG(1, 1))
	judge := func(digits string, tally map[string]int) {
		reading, err := new(tetra.Reader).Read(0, sds("C3 00 11 0D 1657"+digits))
		switch said := fmt.Sprint(err); {
		case reading.Alert != nil:
			tally["list"]++
		case strings.Contains(said, "cannot be told"):
			tally["doubt"]++
		case strings.Contains(said, "text stands"):
			tally["text"]++
		}
	}
	lists, texts := map[string]int{}, map[string]int{}
	for range trials {
		judge("0000"+list(dispatchList(random)...), lists)
		text, err := charmap.ISO8859_15.NewEncoder().String(dispatchText(random))
		if err != nil {
			t.Fatal(err)
		}
		judge(fmt.Sprintf("00%X", text), texts)
	}
	t.Logf("of %d lists: %v; of %[1]d texts, those that parse as a list: %[3]v", trials, lists, texts)
	if lists["text"] > 0 || lists["doubt"] > trials/200 || texts["list"] > 0 || texts["text"] < trials/10 {
		t.Error("too many are misjudged")
	}
}
