// Package commissioning writes the printable record of a visit to a cabinet.
package commissioning

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/translations"
)

const (
	maxTests      = 40 // of the journal's newest entries
	maxCodes      = 20 // apart, since a chattering door could push every test out
	maxUpdates    = 10
	maxChanges    = 200
	maxNameInFile = 60
)

// Record is all that goes onto the page.
type Record struct {
	Language   string // "de" or "en"
	Technician string
	Written    time.Time
	Summary    summary.Summary
	Status     service.Status
	Checks     []Check
	Tests      []record.Record
	Updates    []record.Record // of the software, as they have ended
	InForce    uint64          // the Seq from which the journal is about this configuration and these keys
}

// Check is a step of a guided visit.
type Check struct {
	What string    // in the record's language
	Done time.Time // zero if it was skipped
}

// Fetch asks a cabinet, after the login, for all that its record shows.
func Fetch(ctx context.Context, cabinet *service.Client) (Record, error) {
	addresses, err := cabinet.Do(ctx, service.Request{Command: "addresses"})
	if err != nil {
		return Record{}, err
	}
	newest := func(n int, events ...record.Event) []record.Record {
		filter, page := record.Filter{Last: n}, record.Page{}
		for _, e := range events {
			filter.Events = append(filter.Events, string(e))
		}
		if err == nil {
			page, err = cabinet.Journal(ctx, filter)
		}
		return page.Records
	}
	tests := slices.Concat(
		newest(maxTests, record.Fired, record.NotFired, record.CutShort, record.SelfTest, record.Config),
		newest(maxCodes, record.Sent), newest(1, record.Fired))
	changes := newest(maxChanges, record.Config, record.Start)
	if err != nil {
		return Record{}, err
	}
	updates := slices.DeleteFunc(newest(3*maxUpdates, record.Update), func(r record.Record) bool { return updateResults[r.Why()] == "" })
	if _, refused := errors.AsType[*service.Refusal](err); err != nil && !refused { // a cabinet from before updates knows no such event
		return Record{}, err
	}
	// Last, so that its time can be held against ours however slow the cable is.
	status, err := cabinet.Do(ctx, service.Request{Command: "status"})
	if err != nil {
		return Record{}, err
	}
	if addresses.Summary == nil || status.Status == nil {
		return Record{}, service.ErrIncomplete
	}
	slices.SortStableFunc(tests, func(a, b record.Record) int { return cmp.Compare(a.Seq, b.Seq) })
	return Record{
		Written: time.Now(), Summary: *addresses.Summary, Status: *status.Status,
		Tests:   slices.CompactFunc(tests, func(a, b record.Record) bool { return a.Seq == b.Seq }),
		Updates: updates[max(len(updates)-maxUpdates, 0):],
		InForce: inForceSince(changes, status.Status.Checksum),
	}, nil
}

// inForceSince goes back through the starts and changes for as long as they leave this configuration running.
func inForceSince(changes []record.Record, checksum string) (seq uint64) {
	for _, r := range slices.Backward(changes) {
		reason, values := record.Causes.Match(r.Cause)
		running := cmp.Or(values["new"], values["old"], values["checksum"])
		switch {
		case running == "":
		case !strings.HasPrefix(checksum, running):
			return max(seq, r.Seq+1)
		case reason == "config-applied-with-keys":
			return r.Seq
		default:
			seq = r.Seq
		}
	}
	return seq
}

func (r Record) language() translations.Language { return translations.Match(r.Language) }

func (r Record) text(id string, values ...any) string {
	return r.language().Text("record."+id, values...)
}

func (r Record) when(t time.Time) string {
	return t.In(r.Written.Location()).Format(r.text("time-format"))
}

func (r Record) has(role config.Role) bool {
	return slices.ContainsFunc(r.Summary.Pins, func(p summary.Pin) bool { return p.Role == role })
}

// FileName suggests a name for the page, with the site's in it as far as every file system takes that.
func (r Record) FileName() string {
	name := strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss").Replace(strings.ToLower(norm.NFC.String(r.Summary.Name)))
	name = strings.Map(func(c rune) rune {
		switch {
		case unicode.Is(unicode.Mn, c): // an accent, parted from its letter
			return -1
		case 'a' <= c && c <= 'z' || '0' <= c && c <= '9':
			return c
		}
		return ' '
	}, norm.NFD.String(name))
	name = strings.Join(strings.Fields(name), " ")
	words := slices.Concat([]string{r.text("file")}, strings.Fields(name[:min(len(name), maxNameInFile)]))
	return strings.Join(words, "-") + r.Written.Format("-2006-01-02-150405") + ".html"
}
