package translations

import (
	"fmt"
	"io/fs"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/nicksnyder/go-i18n/v2/i18n"
	"github.com/pelletier/go-toml/v2"

	"github.com/sirene/sirene/internal/record"
)

var placeholder = regexp.MustCompile(`{{[^}]*?\.(\w+)`)

func valuesIn(text string) string {
	var names []string
	for _, match := range placeholder.FindAllStringSubmatch(text, -1) {
		names = append(names, match[1])
	}
	return fmt.Sprint(slices.Compact(slices.Sorted(slices.Values(names))))
}

// placeholders returns the names of the values in each message of a language.
func placeholders(t *testing.T, l Language) map[string]string {
	t.Helper()
	files, _ := fs.Glob(messages, "messages/*."+string(l)+".toml")
	found := map[string]string{}
	for _, file := range files {
		data, _ := messages.ReadFile(file)
		parsed, err := i18n.ParseMessageFileBytes(data, file, map[string]i18n.UnmarshalFunc{"toml": toml.Unmarshal})
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		for _, m := range parsed.Messages {
			if _, twice := found[m.ID]; twice || !l.Has(m.ID) {
				t.Errorf("%s: %s is given twice, is empty or does not parse", file, m.ID)
			}
			found[m.ID] = valuesIn(m.Other)
		}
	}
	return found
}

func TestEveryMessageIsInBothLanguagesWithTheSameValues(t *testing.T) {
	german, english := placeholders(t, German), placeholders(t, English)
	for kind, phrases := range map[string]record.Phrases{"reason.": record.Causes, "source.": record.Sources} {
		for _, p := range phrases { // their English is the journal's own
			id, names := kind+string(p.Key), valuesIn(strings.ReplaceAll(strings.ReplaceAll(p.Wording, "{_}", ""), "{", "{{."))
			if other, twice := english[id]; twice && other != names {
				t.Errorf("the wordings of %s have different values", id)
			}
			english[id] = names
		}
	}
	for _, id := range slices.Concat(slices.Collect(maps.Keys(german)), slices.Collect(maps.Keys(english))) {
		if german[id] != english[id] {
			t.Errorf("%s has the values %q in German and %q in English", id, german[id], english[id])
		}
	}
	if len(german) == 0 {
		t.Error("no message was found")
	}
}

func TestMatch(t *testing.T) {
	for accepted, want := range map[string]Language{
		"": German, "de-DE,de;q=0.9,en;q=0.8": German, "en-GB,en;q=0.9,de;q=0.8": English, "fr, en;q=0.5": English, "pl": German, ";;": German,
	} {
		if got := Match(accepted); got != want {
			t.Errorf("%q: %s", accepted, got)
		}
	}
}

func TestEveryKnownProblemHasAMessage(t *testing.T) {
	for id := range knownProblems() {
		if !German.Has("page.problem." + id) {
			t.Errorf("page.problem.%s is missing", id)
		}
	}
}

func TestAProblemKeepsItsValuesInGerman(t *testing.T) {
	got := German.Problem(`start_delay "25s" is out of range; use 0s to 20s`)
	if want := `start_delay "25s" geht nicht; erlaubt ist 0s bis 20s.`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
