package target

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/internal/record"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/tetra"
)

func mustParse(t *testing.T, text string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Parse("t.scn", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// chiSquare measures how far times are from even over ten parts of a window.
func chiSquare(t *testing.T, times []time.Duration, window time.Duration) (sum float64) {
	t.Helper()
	var counts [10]float64
	for _, at := range times {
		if at < 0 || at > window+10*time.Millisecond {
			t.Fatalf("%v is outside the window of %v", at, window)
		}
		counts[min(10*at/window, 9)]++
	}
	for _, n := range counts {
		even := float64(len(times)) / 10
		sum += (n - even) * (n - even) / even
	}
	t.Logf("over %v: %v, χ² = %.1f", window, counts, sum)
	return sum
}

func TestAThousandCabinetsSpreadEvenly(t *testing.T) {
	s := mustParse(t, "1s callout 28818\n35s end\n-- config --\nsiren.start_delay = \"20s\"\ntetra.reply_window = \"10s\"")
	var starts, replies []time.Duration
	for cabinet := range uint64(1000) {
		seen := Seeded(cabinet).RunOne(t.Context(), s).Seen
		closure := seen[slices.IndexFunc(seen, func(o scenario.Observation) bool { return o.Kind == scenario.Switched })].At
		reply := seen[slices.IndexFunc(seen, func(o scenario.Observation) bool { return o.Kind == scenario.SentCode })].At
		starts, replies = append(starts, closure-time.Second), append(replies, reply-closure)
	}
	const onceInAThousand = 27.88 // with 9 degrees of freedom
	if chiSquare(t, starts, 20*time.Second) > onceInAThousand || chiSquare(t, replies, 10*time.Second) > onceInAThousand {
		t.Error("the spread is uneven")
	}
}

func TestAFloodOfSDSLeavesNothingBehind(t *testing.T) {
	r := &scenario.Run{Scenario: mustParse(t, "1s end")}
	cabinet := openVirtual(t.Context(), r, 0).Cabinet
	records, fired := 0, false
	cabinet.OnRecord = func(record.Record) { records++ }
	cabinet.OnSwitch = func(s station.Switch) { fired = fired || s.On }
	cabinet.PowerOn()
	random := rand.New(rand.NewPCG(1, 1))
	deliver := func(from tetra.ISSI, c simradio.Callout, spoil func([]byte) []byte) {
		parts, err := c.Encode()
		if err != nil {
			t.Fatal(err)
		}
		cabinet.RunUntil(cabinet.Now() + 10*time.Millisecond)
		cabinet.Handle(station.RadioBytes(spoil(simradio.Print(tetra.SDS{From: from, To: scenario.DistrictGroup, Data: parts[len(parts)-1]}))))
	}
	whole := func(text []byte) []byte { return text }
	ours := simradio.Callout{SubAddresses: []tetra.SubAddress{18818}}
	flood := func(n int) (heap uint64) {
		for i := range n {
			switch i % 5 {
			case 0:
				deliver(tetra.ISSI(2_000_000+random.IntN(1_000_000)), ours, whole)
			case 1:
				deliver(scenario.ControlRoom, simradio.Callout{Number: uint8(i), SubAddresses: []tetra.SubAddress{tetra.SubAddress(i % 9999)}}, whole)
			case 2: // the last part of a set that never completes
				deliver(scenario.ControlRoom, simradio.Callout{Reference: uint8(i), Text: scenario.Filler(110 + i%300)}, whole)
			case 3:
				deliver(scenario.ControlRoom, ours, func(text []byte) []byte { return append(text[:random.IntN(len(text)-3)], "\r\n"...) })
			default:
				deliver(scenario.ControlRoom, ours, func([]byte) []byte { return bytes.Repeat([]byte{byte(i)}, i%1500) })
			}
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.GC() // the second empties the pools
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	early, late := flood(10_000), flood(90_000)
	t.Logf("heap %d bytes after 10,000 SDS and %d after 100,000; %d records", early, late, records)
	if fired || late > early+64<<10 || records > 500 {
		t.Errorf("fired %t, heap from %d to %d bytes, %d records", fired, early, late, records)
	}
	if deliver(scenario.ControlRoom, ours, whole); !fired {
		t.Error("the good callout has not fired")
	}
	runtime.KeepAlive(cabinet)
}
