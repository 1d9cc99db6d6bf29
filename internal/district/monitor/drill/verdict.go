package drill

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/region"
	"github.com/sirene/sirene/tetra"
)

const timeForRetries = 30 * time.Second

var verdicts = map[feedback.Code]Verdict{feedback.Fired: Sounded, feedback.NotFired: Failed, feedback.Stored: Stored, feedback.Refused: Refused}

// siteCase is all that bears on one siren.
type siteCase struct {
	*Question
	*Evidence
	site    *state.Site
	answers []plan.Answer
	replies []state.Event
	// The overheard callouts that have reached it: with the address in question, and with only others.
	ours, rivals []*state.Event
}

func (c *siteCase) sortCallouts(during, earlier traffic) {
	_, unanswered := c.calloutsIn(earlier)
	for _, reply := range earlier.replies[c.site.Key] {
		if reply.Code != feedback.Stored && len(unanswered) > 0 && unanswered[0].ID < reply.ID {
			unanswered = unanswered[1:]
		}
	}
	c.ours, c.rivals = c.calloutsIn(during)
	c.rivals = slices.Concat(unanswered, c.rivals)
}

func (c *siteCase) calloutsIn(t traffic) (ours, rivals []*state.Event) {
	reaching := func(answers []plan.Answer) (callouts []*state.Event) {
		for _, a := range answers {
			if _, replies := programOf(a); replies {
				callouts = append(callouts, t.callouts[tetra.Address{Group: a.Address.Group, Sub: a.Address.Sub}]...)
			}
		}
		slices.SortFunc(callouts, func(a, b *state.Event) int { return cmp.Compare(a.ID, b.ID) })
		return slices.Compact(callouts)
	}
	if len(t.callouts) == 0 {
		return nil, nil
	}
	ours = reaching(c.answers)
	return ours, slices.DeleteFunc(reaching(c.site.Plan.Answers()), func(e *state.Event) bool { return slices.Contains(ours, e) })
}

func (c *siteCase) judge() Row {
	row := Row{Site: c.site}
	var programs []string
	for _, a := range c.answers {
		if !slices.Contains(programs, a.Program) {
			programs = append(programs, a.Program)
		}
	}
	row.Program = strings.Join(programs, ", ")
	for _, e := range c.replies {
		row.Replies = append(row.Replies, state.Reply{At: e.At, Code: e.Code})
	}
	sure, doubtful := c.attribute()
	switch reply := deciding(sure); {
	case reply != nil && (reply.Code != feedback.Stored || len(doubtful) == 0):
		row.Verdict, row.At, row.Code = verdicts[reply.Code], reply.At, reply.Code
	case len(doubtful) > 0:
		row.Verdict, row.Reason = Unknown, Ambiguous
	default:
		row.Verdict, row.Reason = c.silence()
	}
	return row
}

// attribute returns the replies that are to the address in question, and those that may be.
func (c *siteCase) attribute() (sure, doubtful []state.Event) {
	if len(c.answers) > 0 && !c.byCallout() {
		return nil, nil
	}
	answered := 0 // rivals that it had done with before our callout came
	for _, reply := range c.replies {
		numbered := func(e *state.Event) bool { return reply.Callout != nil && *reply.Callout == *e.Callout }
		earlier := func(e *state.Event) bool { return e.ID < reply.ID }
		switch {
		case len(c.ours) > 0 && !earlier(c.ours[0]):
			if reply.Code != feedback.Stored && answered < len(c.rivals) && earlier(c.rivals[answered]) {
				answered++
			}
		case slices.ContainsFunc(c.ours, numbered):
			sure = append(sure, reply)
		case reply.Callout != nil && len(c.ours) > 0, slices.ContainsFunc(c.rivals, numbered):
		case reply.Callout == nil && answered < len(c.rivals) && earlier(c.rivals[answered]):
			doubtful = append(doubtful, reply)
		default:
			sure = append(sure, reply)
		}
	}
	if c.answeredAllAlike() {
		return append(sure, doubtful...), nil
	}
	return sure, doubtful
}

// answeredAllAlike reports whether it has said the same of every callout, so that it does not matter which reply is whose.
func (c *siteCase) answeredAllAlike() bool {
	final := slices.DeleteFunc(slices.Clone(c.replies), func(e state.Event) bool { return e.Code == feedback.Stored })
	return len(final) > len(c.rivals) && !slices.ContainsFunc(final, func(e state.Event) bool { return e.Code != final[0].Code })
}

// deciding is the first final reply, but success is never claimed for a siren that has also told of failure.
func deciding(replies []state.Event) *state.Event {
	i := slices.IndexFunc(replies, func(e state.Event) bool { return e.Code == feedback.NotFired })
	if i < 0 {
		i = slices.IndexFunc(replies, func(e state.Event) bool { return e.Code != feedback.Stored })
	}
	if len(replies) == 0 {
		return nil
	}
	return &replies[max(i, 0)]
}

func (c *siteCase) byCallout() bool {
	return slices.ContainsFunc(c.answers, func(a plan.Answer) bool { return a.Address.IsTETRA() })
}

func (c *siteCase) silence() (Verdict, Reason) {
	fromMoWaS := slices.ContainsFunc(c.ours, func(e *state.Event) bool { return slices.Contains(region.MoWaS(), e.ISSI) })
	from := c.From
	if len(c.ours) > 0 {
		from = c.ours[0].At
	}
	isMonitor := func(issi tetra.ISSI) bool { return slices.Contains(c.Monitor, issi) }
	radio := c.site.Plan.Config.TETRA
	switch {
	case !c.byCallout():
		return Unknown, Pager
	case c.site.ISSI == 0 || radio == nil:
		return Unknown, NoRadio
	case !slices.ContainsFunc(radio.Feedback.ReplyTo, isMonitor) && fromMoWaS:
		return Unknown, MoWaS
	case !slices.ContainsFunc(radio.Feedback.ReplyTo, isMonitor):
		return Unknown, NotAddressed
	case from.Before(c.Since) || from.Before(c.site.Added):
		return Unknown, NoHistory
	case slices.ContainsFunc(c.Gaps, func(g state.Gap) bool { return g.To.IsZero() || g.To.After(from) }):
		return Unknown, Deaf
	case c.Now.Before(c.To) && c.Now.Before(from.Add(c.longestWait()+timeForRetries)):
		return Unknown, Waiting
	case c.To.Before(from.Add(c.longestWait())):
		return Unknown, TooShort
	case fromMoWaS:
		return Silent, OtherMaker
	}
	return Silent, ""
}

// longestWait is the random waits before its start and before its reply.
func (c *siteCase) longestWait() (wait time.Duration) {
	cfg := c.site.Plan.Config
	for _, a := range c.answers {
		p, _ := programOf(a)
		wait = max(wait, p.StartDelay)
	}
	return wait + cfg.TETRA.Feedback.Window
}
