package hil

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/record"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/tetra"
)

func suite(t *testing.T) []*Scenario {
	t.Helper()
	scenarios, err := Suite()
	if err != nil {
		t.Fatal(err)
	}
	return scenarios
}

func mustParse(t *testing.T, text string) *Scenario {
	t.Helper()
	s, err := parse("t.scn", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// Several seeds, so that no scenario passes by the luck of its random waits.
func TestSuite(t *testing.T) {
	for _, s := range suite(t) {
		t.Run(strings.TrimSuffix(s.name, ".scn"), func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(5) {
				if r := virtualTarget(seed).runOne(t.Context(), s); r.verdict() != "ok" {
					t.Fatalf("with seed %d:\n%v", seed, r)
				}
			}
		})
	}
}

func TestEachOfTheFifteenCodesIsExpectedOnTheAir(t *testing.T) {
	expected := map[string]bool{}
	for _, s := range suite(t) {
		for _, e := range s.expectations {
			for _, want := range e.sequence {
				expected[want.name] = expected[want.name] || want.kind == sentCode && !e.optional
			}
		}
	}
	for code := 57344; code <= 57358; code++ {
		if !expected[fmt.Sprint(code)] {
			t.Errorf("no scenario expects %d", code)
		}
	}
}

func TestTheConformancePageIsCurrent(t *testing.T) {
	var want bytes.Buffer
	if err := WriteConformance(&want); err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile("../docs/conformance.md")
	if err != nil || !bytes.Equal(bytes.ReplaceAll(got, []byte("\r"), nil), want.Bytes()) {
		t.Errorf("it is not (%v); run: go run . hil conformance > docs/conformance.md", err)
	}
}

func TestNoSecretIsRecordedOrStored(t *testing.T) {
	searched := 0
	for _, s := range suite(t) {
		var b *virtualBench
		target := Virtual()
		target.open = func(ctx context.Context, r *run) (bench, error) { b = openVirtual(ctx, r, 0); return b, nil }
		written := strings.ToLower(fmt.Sprint(target.runOne(t.Context(), s).seen) + string(b.Disk()))

		secrets := []string{"Probealarm", "Löschzug", "Kennwort", "Hauptstrasse", "$200", "ZEIT=", "SPERR="}
		if p := s.cfg.POCSAG; p != nil {
			for _, key := range p.Calls.Keys {
				secrets = append(secrets, fmt.Sprintf("%x", key.Secret[:6]), fmt.Sprintf("% x", key.Secret[:6]), base64.StdEncoding.EncodeToString(key.Secret[:9]))
			}
			for _, password := range p.Calls.Passwords {
				secrets = append(secrets, password)
			}
			secrets = append(secrets, p.Calls.LockWord)
		}
		for _, secret := range secrets {
			if secret != "" && strings.Contains(written, strings.ToLower(secret)) {
				t.Errorf("%s has written %q", s.name, secret)
			}
		}
		searched += len(written)
	}
	if searched < 100_000 {
		t.Errorf("only %d bytes were searched", searched)
	}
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
		seen := virtualTarget(cabinet).runOne(t.Context(), s).seen
		closure := seen[slices.IndexFunc(seen, func(o observation) bool { return o.kind == switched })].at
		reply := seen[slices.IndexFunc(seen, func(o observation) bool { return o.kind == sentCode })].at
		starts, replies = append(starts, closure-time.Second), append(replies, reply-closure)
	}
	const onceInAThousand = 27.88 // with 9 degrees of freedom
	if chiSquare(t, starts, 20*time.Second) > onceInAThousand || chiSquare(t, replies, 10*time.Second) > onceInAThousand {
		t.Error("the spread is uneven")
	}
}

func TestAFloodOfSDSLeavesNothingBehind(t *testing.T) {
	r := &run{Scenario: mustParse(t, "1s end")}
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
		cabinet.Handle(station.RadioBytes(spoil(simradio.Print(tetra.SDS{From: from, To: districtGroup, Data: parts[len(parts)-1]}))))
	}
	whole := func(text []byte) []byte { return text }
	ours := simradio.Callout{SubAddresses: []tetra.SubAddress{18818}}
	flood := func(n int) (heap uint64) {
		for i := range n {
			switch i % 5 {
			case 0:
				deliver(tetra.ISSI(2_000_000+random.IntN(1_000_000)), ours, whole)
			case 1:
				deliver(controlRoom, simradio.Callout{Number: uint8(i), SubAddresses: []tetra.SubAddress{tetra.SubAddress(i % 9999)}}, whole)
			case 2: // the last part of a set that never completes
				deliver(controlRoom, simradio.Callout{Reference: uint8(i), Text: filler(110 + i%300)}, whole)
			case 3:
				deliver(controlRoom, ours, func(text []byte) []byte { return append(text[:random.IntN(len(text)-3)], "\r\n"...) })
			default:
				deliver(controlRoom, ours, func([]byte) []byte { return bytes.Repeat([]byte{byte(i)}, i%1500) })
			}
		}
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	early, late := flood(10_000), flood(90_000)
	t.Logf("heap %d bytes after 10,000 SDS and %d after 100,000; %d records", early, late, records)
	if fired || late > early+64<<10 || records > 500 {
		t.Errorf("fired %t, heap from %d to %d bytes, %d records", fired, early, late, records)
	}
	if deliver(controlRoom, ours, whole); !fired {
		t.Error("the good callout has not fired")
	}
	runtime.KeepAlive(cabinet)
}
