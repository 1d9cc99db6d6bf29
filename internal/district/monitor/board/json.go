package board

import (
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/drill"
	"github.com/sirene/sirene/internal/district/monitor/notify"
	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/translations"
	"github.com/sirene/sirene/tetra"
)

// The types in this file are docs/monitor-api.md. A field may be added, but never renamed or removed.

type nameJSON struct {
	ID           state.Key  `json:"id"`
	ISSI         tetra.ISSI `json:"issi"`
	Name         string     `json:"name,omitempty"`
	Municipality string     `json:"municipality,omitempty"`
}

func newNameJSON(s *state.Site) nameJSON { return nameJSON{s.Key, s.ISSI, s.Name, s.Municipality} }

type siteJSON struct {
	nameJSON
	Condition    string            `json:"condition"`
	Standing     []feedback.Code   `json:"standing"`
	Faults       []faultJSON       `json:"faults"`
	Overdue      bool              `json:"overdue"`
	Alert        *alertJSON        `json:"alert,omitempty"`
	Acknowledged *acknowledgedJSON `json:"acknowledged,omitempty"`
	LastHeard    time.Time         `json:"last_heard,omitzero"`
	LastAlarm    *replyJSON        `json:"last_alarm,omitempty"`
	Latitude     *float64          `json:"latitude,omitempty"`
	Longitude    *float64          `json:"longitude,omitempty"`
}

type faultJSON struct {
	Code  feedback.Code `json:"code"`
	Since time.Time     `json:"since"`
}

type alertJSON struct {
	Event int64     `json:"event"`
	First time.Time `json:"first"`
	Last  time.Time `json:"last"`
	Count int       `json:"count"`
}

type acknowledgedJSON struct {
	At   time.Time `json:"at"`
	By   string    `json:"by"`
	Note string    `json:"note,omitempty"`
}

type replyJSON struct {
	At   time.Time     `json:"at"`
	Code feedback.Code `json:"code"`
}

func newReplyJSON(r state.Reply) replyJSON { return replyJSON{instant(r.At), r.Code} }

func newSiteJSON(s *state.Site) siteJSON {
	j := siteJSON{
		nameJSON: newNameJSON(s), Condition: s.Condition.String(), Overdue: s.Overdue, LastHeard: instant(s.LastHeard),
		Standing: each(s.Standing, func(f state.Fault) feedback.Code { return f.Code }),
		Faults:   each(s.Standing, func(f state.Fault) faultJSON { return faultJSON{f.Code, instant(f.Since)} }),
	}
	if a := s.Alert; a != nil {
		j.Alert = &alertJSON{a.Latest, instant(a.First), instant(a.Last), a.Count}
	}
	if a := s.Acknowledged; a != nil {
		j.Acknowledged = &acknowledgedJSON{instant(a.At), a.By, a.Note}
	}
	if s.LastAlarm != nil {
		j.LastAlarm = new(newReplyJSON(*s.LastAlarm))
	}
	if at := position(s); at != nil {
		j.Latitude, j.Longitude = &at.Latitude, &at.Longitude
	}
	return j
}

type eventJSON struct {
	ID   int64           `json:"id"`
	At   time.Time       `json:"at"`
	Site state.Key       `json:"site"`
	Name string          `json:"name,omitempty"`
	ISSI tetra.ISSI      `json:"issi,omitempty"`
	Kind state.EventKind `json:"kind"`
	Code feedback.Code   `json:"code,omitempty"`
	By   string          `json:"by,omitempty"`
	Text string          `json:"text"`
}

func newEventJSON(e state.Event) eventJSON {
	return eventJSON{e.ID, instant(e.At), e.Site, e.Label, e.ISSI, e.Kind, e.Code, e.By, words.Event(translations.English, e)}
}

type healthJSON struct {
	OK        bool          `json:"ok"`
	Deaf      bool          `json:"deaf"`
	Problems  []problemJSON `json:"problems"`
	LastHeard time.Time     `json:"last_heard,omitzero"`
}

type problemJSON struct {
	Kind   state.ProblemKind `json:"kind"`
	Since  time.Time         `json:"since"`
	Text   string            `json:"text"`
	Detail string            `json:"detail,omitempty"`
}

type warningDayJSON struct {
	Address string                `json:"address"`
	From    time.Time             `json:"from"`
	To      time.Time             `json:"to"`
	Running bool                  `json:"running"`
	Counts  map[drill.Verdict]int `json:"counts"`
	Sites   []verdictJSON         `json:"sites"`
	Others  []verdictJSON         `json:"others"`
	Gaps    []gapJSON             `json:"gaps"`

	SheetChanged time.Time `json:"sheet_changed,omitzero"`
}

type verdictJSON struct {
	nameJSON
	Program string        `json:"program,omitempty"`
	Verdict drill.Verdict `json:"verdict"`
	Reason  drill.Reason  `json:"reason,omitempty"`
	Replies []replyJSON   `json:"replies"`
}

type gapJSON struct {
	From  time.Time         `json:"from"`
	To    time.Time         `json:"to,omitzero"`
	Cause state.ProblemKind `json:"cause"`
}

func newWarningDayJSON(r *drill.Result) warningDayJSON {
	row := func(row drill.Row) verdictJSON {
		return verdictJSON{newNameJSON(row.Site), row.Program, row.Verdict, row.Reason, each(row.Replies, newReplyJSON)}
	}
	j := warningDayJSON{
		r.Address, instant(r.From), instant(r.To), r.Running, map[drill.Verdict]int{}, each(r.Rows, row), each(r.Others, row),
		each(r.Gaps, func(g state.Gap) gapJSON { return gapJSON{instant(g.From), instant(g.To), g.Cause} }), instant(r.SheetChanged),
	}
	for _, v := range drill.Verdicts {
		j.Counts[v] = r.Counts[v]
	}
	return j
}

type trialJSON struct {
	Recipient string `json:"recipient"`
	Sent      bool   `json:"sent"`
	Error     string `json:"error,omitempty"`
}

func newTrialJSON(t notify.Trial) trialJSON {
	if t.Err != nil {
		return trialJSON{Recipient: t.Recipient, Error: t.Err.Error()}
	}
	return trialJSON{Recipient: t.Recipient, Sent: true}
}
