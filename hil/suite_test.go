package hil

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/sirene/sirene/internal/record"
	simcabinet "github.com/sirene/sirene/internal/sim/cabinet"
	"github.com/sirene/sirene/internal/translations"

	"github.com/sirene/sirene/hil/internal/report"
	"github.com/sirene/sirene/hil/internal/scenario"
	"github.com/sirene/sirene/hil/internal/target"
)

func suite(t *testing.T) []*scenario.Scenario {
	t.Helper()
	scenarios, err := parseSuite()
	if err != nil {
		t.Fatal(err)
	}
	return scenarios
}

// Several seeds, so that no scenario passes by the luck of its random waits.
func TestSuite(t *testing.T) {
	seeds := uint64(5)
	if testing.Short() {
		seeds = 1
	}
	for _, s := range suite(t) {
		t.Run(strings.TrimSuffix(s.Name, ".scn"), func(t *testing.T) {
			t.Parallel()
			for seed := range seeds {
				if r := target.Seeded(seed).RunOne(t.Context(), s); r.Verdict() != "ok" {
					t.Fatalf("with seed %d:\n%v", seed, report.Text(r))
				}
			}
		})
	}
}

func TestEachOfTheFifteenCodesIsExpectedOnTheAir(t *testing.T) {
	expected := map[string]bool{}
	for _, s := range suite(t) {
		for _, e := range s.Expectations {
			for _, want := range e.Sequence {
				expected[want.Name] = expected[want.Name] || want.Kind == scenario.SentCode && !e.Optional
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
		var cabinet *simcabinet.Cabinet
		result := playWatched(t, s, func(c *simcabinet.Cabinet) { cabinet = c })
		written := strings.ToLower(fmt.Sprint(result.Seen) + string(cabinet.Disk()))

		secrets := []string{"Probealarm", "Löschzug", "Kennwort", "Hauptstrasse", "$200", "ZEIT=", "SPERR="}
		if p := s.Config.POCSAG; p != nil {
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
				t.Errorf("%s has written %q", s.Name, secret)
			}
		}
		searched += len(written)
	}
	if searched < 100_000 {
		t.Errorf("only %d bytes were searched", searched)
	}
}

// A cause that is reworded, or new, needs its line in internal/record/phrases.go and its German.
func TestEveryRecordOfTheSuiteHasAReasonKeyAndReadsInGerman(t *testing.T) {
	reasons := map[record.Reason]bool{}
	check := func(r record.Record) {
		reasons[r.Reason] = true
		switch fault := translations.German.Fault(r.Source, r.Cause); {
		case r.Cause == "" || strings.HasSuffix(r.Cause, "it has failed"): // a scenario's own words
		case r.Reason == "" || r.Reason == record.OtherReason || translations.German.Cause(r) == r.Cause:
			t.Errorf("%v has the reason %q, and no German", r, r.Reason)
		case r.Event == record.Fault && fault.Advice == translations.German.Text("fault.unknown.advice"):
			t.Errorf("%v has no advice", r)
		}
	}
	for _, s := range suite(t) {
		playWatched(t, s, func(cabinet *simcabinet.Cabinet) {
			observe := cabinet.OnRecord
			cabinet.OnRecord = func(r record.Record) { check(r); observe(r) }
		})
	}
	if len(reasons) < 70 {
		t.Errorf("only %d reasons were seen", len(reasons))
	}
}

// playWatched hands the cabinet over before the scenario starts.
func playWatched(t *testing.T, s *scenario.Scenario, watch func(*simcabinet.Cabinet)) scenario.Result {
	return s.Play(t.Context(), func(ctx context.Context, r *scenario.Run) (scenario.Bench, error) {
		bench, err := target.Virtual().Open(ctx, r)
		watch(bench.(scenario.Inside).Inside())
		return bench, err
	}, 0, 0)
}
