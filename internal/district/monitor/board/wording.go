package board

import (
	"cmp"
	"fmt"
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

func (r *request) since(what string, t time.Time) string {
	return r.text("format.since", "what", what, "time", r.when(t))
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

// fullName has the municipality too, unless the name says it.
func (r *request) fullName(s *state.Site) string {
	if strings.Contains(s.Name, s.Municipality) {
		return r.siteName(s)
	}
	return r.siteName(s) + ", " + plain.Text(s.Municipality)
}

func sitePath(key state.Key) string { return fmt.Sprint("/sites/", int64(key)) }

// findings says in a few words each why a site is not in order.
func (r *request) findings(s *state.Site) (all []string) {
	open := s.Stands(feedback.Sabotage)
	for _, fault := range s.Standing {
		if fault.Code == feedback.Sabotage {
			all = append([]string{r.since(r.text("finding.door_open"), fault.Since)}, all...)
		} else {
			all = append(all, r.since(words.Code(r.language, fault.Code), fault.Since))
		}
	}
	switch {
	case s.Alert != nil && !open:
		all = append([]string{r.text("finding.door_shut", "time", r.when(s.Alert.Last))}, all...)
	case s.Alert == nil && open && s.Acknowledged != nil:
		all[0] += ", " + r.text("finding.acknowledged", "by", plain.Text(s.Acknowledged.By))
	}
	switch {
	case s.Overdue:
		all = append(all, r.text("finding.overdue"))
	case s.Condition != state.Unknown:
	case r.snapshot.Health.Deaf:
		all = append(all, r.text("finding.deaf"))
	default:
		all = append(all, r.text("finding.unconfirmed"))
	}
	return all
}

// siteRow is a site in a list.
type siteRow struct {
	Link, Name, Municipality string
	Condition                line
	Findings                 []string
	LastAlarm                *line // its Advice is the time
	LastHeard                string
}

func (r *request) condition(s *state.Site) line {
	return line{Tone: conditionTones[s.Condition], Text: words.Condition(r.language, s.Condition)}
}

func (r *request) siteRows(sites []*state.Site) []siteRow {
	rows := make([]siteRow, len(sites))
	for i, s := range sites {
		rows[i] = siteRow{
			Link: sitePath(s.Key), Name: r.siteName(s), Municipality: plain.Text(s.Municipality),
			Condition: r.condition(s), Findings: r.findings(s), LastHeard: r.ago(s.LastHeard),
		}
		if alarm := s.LastAlarm; alarm != nil {
			rows[i].LastAlarm = &line{Tone: codeTone(alarm.Code), Text: words.Code(r.language, alarm.Code), Advice: r.when(alarm.At)}
		}
	}
	return rows
}
