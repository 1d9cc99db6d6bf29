package words

import (
	"strings"
	"testing"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/drill"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/translations"
)

func TestEverythingHasWords(t *testing.T) {
	l, texts := translations.German, []string{}
	for code := feedback.Code(57344); code <= 57363; code++ {
		texts = append(texts, Event(l, state.Event{Kind: state.EventCode, Code: code, Detail: state.Detail{Callout: new(uint8(1))}}))
	}
	for c := range state.Sabotaged + 1 {
		texts = append(texts, Condition(l, c))
	}
	for _, kind := range append(state.ProblemKinds, state.Stopped) {
		texts = append(texts, Problem(l, kind), Mend(l, kind))
	}
	for _, v := range drill.Verdicts {
		texts = append(texts, Verdict(l, v))
	}
	for _, r := range drill.Reasons {
		texts = append(texts, Reason(l, r))
	}
	for kind := range strings.FieldsSeq("opening_missed unlisted acknowledged overdue heard_again added removed renamed new_radio started gap problem problem_ended clock sheet test callout") {
		texts = append(texts, Event(l, state.Event{Kind: state.EventKind(kind), Detail: state.Detail{Problem: state.DiskLow, Text: "a\nb"}}))
	}
	for _, text := range texts {
		if text == "" || strings.ContainsAny(text, "[\n") || strings.Contains(text, "no value") {
			t.Errorf("%q", text)
		}
	}
}
