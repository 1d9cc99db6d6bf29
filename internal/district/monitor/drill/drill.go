// Package drill judges a warning day: which sirens should have sounded, and what they have said. It does no I/O.
//
// A reply does not name the address that it answers (TH 2.8), so it is told by its time. And silence says
// something of a siren only if it should have answered the monitor, and the monitor could have heard it.
package drill

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/siren"
	"github.com/sirene/sirene/tetra"
)

// How long replies count. A cabinet gives up on one after ten minutes.
const (
	UsualSpan = 10 * time.Minute
	MaxSpan   = 24 * time.Hour
)

// Why a question has no answer.
var (
	ErrAddress = errors.New("that is no address")
	ErrNobody  = errors.New("no siren of the sheet sounds on that address")
	ErrSpan    = errors.New("the time for replies is at most 24 hours")
)

// Verdict is what is known of one siren.
type Verdict string

// The verdicts.
const (
	Failed  Verdict = "failed"
	Refused Verdict = "refused"
	Silent  Verdict = "silent"
	Stored  Verdict = "stored" // it was busy, and has not said since that it has sounded
	Unknown Verdict = "unknown"
	Sounded Verdict = "sounded"
)

// Verdicts lists them all, the worst first.
var Verdicts = []Verdict{Failed, Refused, Silent, Stored, Unknown, Sounded}

// Reason is why nothing can be known, or what else silence may mean.
type Reason string

// The reasons.
const (
	NoRadio      Reason = "no_radio"
	Pager        Reason = "pager"         // a POCSAG call has no reply
	NotAddressed Reason = "not_addressed" // its reply_to leaves the monitor out
	MoWaS        Reason = "mowas"         // and the sender hears only of failure (BY 2.7.6), so nobody knows
	OtherMaker   Reason = "other_maker"   // it goes with Silent: another maker's unit may tell nobody of success after MoWaS
	Deaf         Reason = "deaf"
	NoHistory    Reason = "no_history"
	Waiting      Reason = "waiting"
	TooShort     Reason = "too_short" // the span ends before its reply need have come
	Ambiguous    Reason = "ambiguous" // its reply may be to another callout
)

// Reasons lists them all.
var Reasons = []Reason{NoRadio, Pager, NotAddressed, MoWaS, OtherMaker, Deaf, NoHistory, Waiting, TooShort, Ambiguous}

// Result is a warning day.
type Result struct {
	Address  string
	From, To time.Time
	Running  bool  // replies may still come
	Rows     []Row // the worst first
	Counts   map[Verdict]int
	Others   []Row         // they have replied, but do not have the address
	Gaps     []state.Gap   // one that has not ended has no To
	Callouts []state.Event // overheard, with this address

	SheetChanged time.Time // if after From; the rows are those of today's sheet
}

// Row is one siren.
type Row struct {
	Site    *state.Site
	Program string
	Verdict Verdict
	Reason  Reason
	At      time.Time // of the reply that decides, if there is one
	Code    feedback.Code
	Replies []state.Reply
}

// Question is an address and a time.
type Question struct {
	From, To time.Time

	address string
	answers map[*plan.Site][]plan.Answer
}

// Evidence is what the monitor knows of that time.
type Evidence struct {
	Now, Since       time.Time // the history is whole from Since
	Sites, Strangers []*state.Site
	Monitor          []tetra.ISSI  // the numbers under which it receives
	Events           []state.Event // replies and callouts, the oldest first
	Earlier          []state.Event // the same of the UsualSpan before, since a reply to one of those callouts may be still to come
	Gaps             []state.Gap
}

// Ask finds the sirens that should sound.
func Ask(d *plan.District, address string, at time.Time, span time.Duration) (*Question, error) {
	if span < 0 || span > MaxSpan {
		return nil, ErrSpan
	}
	answers, err := d.Who(address)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrAddress, err)
	}
	q := &Question{From: at, To: at.Add(cmp.Or(span, UsualSpan)), address: address, answers: map[*plan.Site][]plan.Answer{}}
	for _, a := range answers {
		if _, ok := programOf(a); ok {
			q.answers[a.Site] = append(q.answers[a.Site], a)
		}
	}
	if len(q.answers) == 0 {
		return nil, ErrNobody
	}
	return q, nil
}

// programOf finds none for an action, such as a silent self-test.
func programOf(a plan.Answer) (siren.Program, bool) {
	for _, p := range a.Site.Config.Siren.Programs {
		if p.Name == a.Program {
			return p, true
		}
	}
	return siren.Program{}, false
}

// traffic is a time's replies by their sites, and its callouts by their addresses.
type traffic struct {
	replies  map[state.Key][]state.Event
	callouts map[tetra.Address][]*state.Event
}

func sortTraffic(events []state.Event) traffic {
	t := traffic{map[state.Key][]state.Event{}, map[tetra.Address][]*state.Event{}}
	for i, event := range events {
		if event.Kind == state.EventCode {
			t.replies[event.Site] = append(t.replies[event.Site], event)
		}
		for _, a := range event.Addresses {
			t.callouts[a] = append(t.callouts[a], &events[i])
		}
	}
	return t
}

// Judge gives each siren its verdict.
func (q *Question) Judge(e Evidence) *Result {
	r := &Result{Address: q.address, From: q.From, To: q.To, Running: e.Now.Before(q.To), Counts: map[Verdict]int{}, Gaps: e.Gaps}
	during, earlier := sortTraffic(e.Events), sortTraffic(e.Earlier)
	asked := map[int64]bool{}
	for _, site := range slices.Concat(e.Sites, e.Strangers) {
		c := siteCase{Question: q, Evidence: &e, site: site, answers: q.answers[site.Plan], replies: during.replies[site.Key]}
		if len(c.answers) > 0 {
			c.sortCallouts(during, earlier)
			row := c.judge()
			r.Rows, r.Counts[row.Verdict] = append(r.Rows, row), r.Counts[row.Verdict]+1
		} else if len(c.replies) > 0 {
			r.Others = append(r.Others, c.judge())
		}
		for _, callout := range c.ours {
			asked[callout.ID] = true
		}
	}
	for _, event := range e.Events {
		if event.Kind == state.EventCallout && asked[event.ID] {
			r.Callouts = append(r.Callouts, event)
		}
	}
	slices.SortStableFunc(r.Rows, func(a, b Row) int { return slices.Index(Verdicts, a.Verdict) - slices.Index(Verdicts, b.Verdict) })
	return r
}
