package board

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/internal/web"
)

// The board's own tones, beside those of package web.
const (
	sabotage web.Tone = "sabotage"
	unknown  web.Tone = "unknown"
	absent   web.Tone = "absent"
)

// conditions has the worst first.
var conditions = []state.Condition{state.Sabotaged, state.Faulty, state.Overdue, state.Unknown, state.OK, state.Unsupervised}

var conditionTones = [...]web.Tone{
	state.Sabotaged: sabotage, state.Faulty: web.Bad, state.Overdue: web.Warning, state.Unknown: unknown, state.OK: web.Good, state.Unsupervised: absent,
}

func codeTone(code feedback.Code) web.Tone {
	switch {
	case code == feedback.Sabotage:
		return sabotage
	case state.IsFault(code), code == feedback.NotFired, code == feedback.Refused:
		return web.Bad
	case code == feedback.Stored:
		return web.Warning
	case code > feedback.TemperatureGood:
		return unknown
	}
	return web.Good
}

func number(l translations.Language, n any) string {
	return message.NewPrinter(language.Make(string(l))).Sprint(n)
}

// exactly is a time to the second, with its date.
func (r *request) exactly(t time.Time) string {
	return t.Local().Format(r.language.Text("page.format.time"))
}

// when is a time to the minute, without today's date. Today is the monitor's, whose clock leaps in the sandbox.
func (r *request) when(t time.Time) string {
	switch t = t.Local(); {
	case t.Year() != r.now.Year():
		return t.Format(r.text("format.year"))
	case t.YearDay() != r.now.YearDay():
		return t.Format(r.text("format.day"))
	}
	return t.Format("15:04")
}

func (r *request) ago(t time.Time) string {
	const day = 24 * time.Hour
	switch past := r.now.Sub(t); {
	case t.IsZero():
		return r.text("format.never")
	case past < -time.Minute: // the clock has been set back since
		return r.when(t)
	case past < 2*time.Minute:
		return r.text("format.just_now")
	case past >= 2*day:
		return r.text("format.days_ago", "days", int(past/day))
	default:
		return r.text("format.ago", "span", web.Span(r.language, past))
	}
}

// siteName is also for a stranger, which has only its ISSI.
func (r *request) siteName(s *state.Site) string {
	if name := cmp.Or(s.Name, s.Label); name != "" {
		return plain.Text(name)
	}
	return r.text("site.stranger", "issi", s.ISSI)
}

// municipality is empty if the site's name says it.
func municipality(s *state.Site) string {
	if strings.Contains(s.Name, s.Municipality) {
		return ""
	}
	return plain.Text(s.Municipality)
}

func (r *request) fullName(s *state.Site) string {
	if place := municipality(s); place != "" {
		return r.siteName(s) + ", " + place
	}
	return r.siteName(s)
}

func sitePath(key state.Key) string { return fmt.Sprint("/sites/", int64(key)) }

// findings is all that is wrong with a site, the gravest first, or else its condition.
func (r *request) findings(s *state.Site) (all []line) {
	if s.Alert != nil && !s.Stands(feedback.Sabotage) {
		all = append(all, line{Tone: sabotage, Text: r.condition(s), Advice: r.text("finding.door_shut", "time", r.when(s.Alert.Last))})
	}
	for _, fault := range slices.SortedFunc(slices.Values(s.Standing), func(a, b state.Fault) int { return slices.Index(gravest, a.Code) - slices.Index(gravest, b.Code) }) {
		finding := line{Tone: codeTone(fault.Code), Text: words.Code(r.language, fault.Code), Advice: r.text("finding.since", "time", r.when(fault.Since))}
		if fault.Code == feedback.Sabotage && s.Alert == nil && s.Acknowledged != nil {
			finding.Advice += ", " + r.text("finding.acknowledged", "by", plain.Text(s.Acknowledged.By))
		}
		all = append(all, finding)
	}
	if s.Overdue {
		all = append(all, line{Tone: web.Warning, Text: words.Condition(r.language, state.Overdue), Advice: r.text("finding.overdue")})
	}
	if all != nil {
		return all
	}
	condition := line{Tone: conditionTones[s.Condition], Text: r.condition(s)}
	switch {
	case s.Condition != state.Unknown:
	case r.snapshot.Health.Deaf:
		condition.Advice = r.text("finding.deaf")
	case s.Plan != nil && s.Interval == 0:
		condition.Advice = r.text("finding.no_self_test")
	default:
		condition.Advice = r.text("finding.unconfirmed")
	}
	return []line{condition}
}

// siteRow is a site in a list.
type siteRow struct {
	Link, Name, Municipality string
	Tone                     web.Tone
	Findings                 []line
	LastAlarm                *line // its Advice is the time
	LastHeard                string
}

func (r *request) condition(s *state.Site) string { return words.Condition(r.language, s.Condition) }

func (r *request) siteRows(sites []*state.Site) []siteRow {
	rows := make([]siteRow, len(sites))
	for i, s := range sites {
		rows[i] = siteRow{
			Link: sitePath(s.Key), Name: r.siteName(s), Municipality: municipality(s),
			Tone: conditionTones[s.Condition], Findings: r.findings(s), LastHeard: r.ago(s.LastHeard),
		}
		if alarm := s.LastAlarm; alarm != nil {
			rows[i].LastAlarm = &line{Tone: codeTone(alarm.Code), Text: words.Code(r.language, alarm.Code), Advice: r.when(alarm.At)}
		}
	}
	return rows
}
