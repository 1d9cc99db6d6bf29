package board

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/district/monitor/drill"
	"github.com/sirene/sirene/internal/district/monitor/words"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/web"
)

const (
	mostOffered    = 300 // addresses in the form's list; any other can be typed
	recentCallouts = 6
)

var verdictTones = map[drill.Verdict]web.Tone{
	drill.Failed: web.Bad, drill.Refused: web.Bad, drill.Silent: web.Warning, drill.Stored: web.Neutral, drill.Unknown: unknown, drill.Sounded: web.Good,
}

// question is what a warning day is asked by.
type question struct {
	address string
	at      time.Time
	span    time.Duration
}

func (r *request) question() (question, error) {
	at, wholeDay, err := parseTime(r.query("at"))
	if err != nil || at.IsZero() || wholeDay {
		return question{}, errTime
	}
	minutes, err := r.count("minutes")
	if err != nil || minutes > int64(drill.MaxSpan.Minutes()) {
		return question{}, drill.ErrSpan
	}
	return question{r.askedAddress(), at, time.Duration(minutes) * time.Minute}, nil
}

func (r *request) askedAddress() string {
	return plain.Clip(cmp.Or(strings.TrimSpace(r.query("typed")), r.query("address")), longestSearch)
}

func warningDayPath(address string, at time.Time) string {
	return "/warning-day?" + url.Values{"address": {address}, "at": {at.Local().Format(time.RFC3339)}}.Encode()
}

type warningDay struct {
	selection
	Offers      []choice
	Typed, At   string
	Minutes     int
	Callouts    []line
	Result      *drill.Result
	Heading     string
	Remarks     []line
	Tiles       []tile
	Rows, Extra []verdictRow
	Pager       pager
	Map         *drawing
	Exports     exports
}

// choice is an entry of a form's list.
type choice struct {
	Value, Text string
	Chosen      bool
}

type verdictRow struct {
	Link, Name, Municipality string
	Verdict                  line // its Advice is the reason
	Replies                  []string
}

func (b *Board) showWarningDay(r *request) {
	w := warningDay{selection: r.selection(), Exports: r.exports(), At: r.exactly(r.now.Truncate(time.Minute))}
	minutes, _ := strconv.Atoi(r.query("minutes")) // the question reports nonsense
	if w.Minutes = cmp.Or(minutes, int(drill.UsualSpan.Minutes())); !r.live {
		w.Offers, w.Typed = r.offers()
	}
	var err error
	if r.askedAddress() != "" {
		err = b.judge(r, &w)
	}
	if err == nil && w.Result != nil && r.exporting() {
		b.export(r, func() (report, error) { return r.warningDayReport(w), nil })
		return
	}
	if w.Result != nil {
		r.present(&w)
	} else {
		var calloutsErr error
		w.Callouts, calloutsErr = b.recentCallouts(r)
		err = cmp.Or(err, calloutsErr)
	}
	b.render(r, screen{Name: "warning_day", Here: r.with("format", ""), Data: w, Failure: err})
}

func (b *Board) judge(r *request, w *warningDay) error {
	q, err := r.question()
	if err != nil {
		w.At = r.query("at")
		return err
	}
	if w.At = r.exactly(q.at); r.live {
		w.Result, err = b.watchedDrill(q)
	} else {
		w.Result, err = b.monitor.WarningDay(r.Context(), q.address, q.at, q.span)
	}
	return err
}

// offers lists the district's addresses, the widest first, and returns the one that was asked for if it is not among them.
func (r *request) offers() (offers []choice, typed string) {
	warnings, allClears := r.snapshot.District.WarningDaySteps()
	rank := func(u plan.Use) int {
		return cmp.Or(slices.Index(slices.Concat(warnings, allClears), u.Address)+1, len(warnings)+len(allClears)+1)
	}
	uses := slices.Clone(r.snapshot.District.Addresses())
	slices.SortStableFunc(uses, func(a, b plan.Use) int { return len(b.Answers) - len(a.Answers) })
	uses = uses[:min(len(uses), mostOffered)]
	slices.SortStableFunc(uses, func(a, b plan.Use) int { return rank(a) - rank(b) })
	typed = r.askedAddress()
	for _, use := range uses {
		if _, err := drill.Ask(r.snapshot.District, use.Address.String(), r.now, 0); err != nil { // such as a silent self-test's
			continue
		}
		o := choice{Value: use.Address.String(), Text: r.describe(use)}
		if o.Chosen = o.Value == typed; o.Chosen {
			typed = ""
		}
		offers = append(offers, o)
	}
	return offers, typed
}

func (r *request) describe(use plan.Use) string {
	address := use.Address.String()
	if loop := use.Answers[0].Loop; loop != "" {
		address = r.text("warning_day.loop", "loop", loop, "address", address)
	}
	return r.text("warning_day.offer", "program", web.ProgramName(r.language, use.Program()), "address", address, "Count", len(use.Answers))
}

// recentCallouts are those that the radio has overheard. Each leads to its result with one click.
func (b *Board) recentCallouts(r *request) (lines []line, err error) {
	callouts, err := b.monitor.Callouts(r.Context(), recentCallouts)
	for _, callout := range callouts {
		for _, a := range callout.Addresses {
			address := plan.Address{Group: a.Group, Sub: a.Sub}
			if answers := r.snapshot.District.AnswersOn(address); len(answers) > 0 && len(lines) < 2*recentCallouts {
				lines = append(lines, line{
					Text: r.exactly(callout.At), Action: r.describe(plan.Use{Address: address, Answers: answers}), Link: warningDayPath(address.String(), callout.At),
				})
			}
		}
	}
	return lines, err
}

// remarks are what limits a result.
func (r *request) remarks(result *drill.Result) (all []line) {
	const mostGaps = 5
	if result.Running {
		all = append(all, line{Tone: web.Neutral, Text: r.text("warning_day.running", "time", r.when(result.To))})
	}
	if changed := r.sheetChanged(result); changed != "" {
		all = append(all, line{Tone: web.Warning, Text: changed})
	}
	for _, gap := range result.Gaps[:min(len(result.Gaps), mostGaps)] {
		all = append(all, line{Tone: web.Warning, Text: r.text("warning_day.gap", "gap", r.gap(gap))})
	}
	if more := len(result.Gaps) - mostGaps; more > 0 {
		all = append(all, line{Tone: web.Warning, Text: r.text("warning_day.more_gaps", "gaps", more)})
	}
	return all
}

func (r *request) sheetChanged(result *drill.Result) string {
	if result.SheetChanged.IsZero() {
		return ""
	}
	return r.text("warning_day.sheet_changed", "time", r.exactly(result.SheetChanged))
}

func (r *request) heading(result *drill.Result) string {
	return r.text("warning_day.heading", "program", r.programs(result.Rows[0]),
		"sounded", number(r.language, result.Counts[drill.Sounded]), "all", number(r.language, len(result.Rows)))
}

func (r *request) present(w *warningDay) {
	w.Heading, w.Remarks = r.heading(w.Result), r.remarks(w.Result)
	var spots []spot
	var listed []drill.Row
	counts := map[drill.Verdict]int{}
	for _, row := range w.Result.Rows {
		if !w.holds(row.Site) {
			continue
		}
		counts[row.Verdict]++
		shown := w.shows(string(row.Verdict))
		if spots = append(spots, spot{row.Site, verdictTones[row.Verdict], shown}); shown {
			listed = append(listed, row)
		}
	}
	for _, v := range drill.Verdicts {
		t := r.tile(string(v), words.Verdict(r.language, v), verdictTones[v], counts[v])
		t.Lit = t.Lit && (v != drill.Sounded || w.Result.Counts[v] == len(w.Result.Rows) && w.Result.SheetChanged.IsZero())
		w.Tiles = append(w.Tiles, t)
	}
	listed, w.Pager = onePage(r, listed)
	w.Rows, w.Extra, w.Map = r.verdictRows(listed), r.verdictRows(w.Result.Others[:min(len(w.Result.Others), rowsOnPage)]), r.draw(spots, false)
}

func (r *request) verdictRows(rows []drill.Row) (shown []verdictRow) {
	for _, row := range rows {
		shown = append(shown, verdictRow{
			sitePath(row.Site.Key), r.siteName(row.Site), municipality(row.Site),
			line{Tone: verdictTones[row.Verdict], Text: words.Verdict(r.language, row.Verdict), Advice: words.Reason(r.language, row.Reason)}, r.replies(row),
		})
	}
	return shown
}

// programs are several if the address is a loop, which has a sub-address for each signal.
func (r *request) programs(row drill.Row) string {
	return strings.Join(each(strings.Split(row.Program, ", "), func(name string) string { return web.ProgramName(r.language, name) }), " / ")
}

func (r *request) replies(row drill.Row) (texts []string) {
	const most = 6
	for _, reply := range row.Replies[:min(len(row.Replies), most)] {
		texts = append(texts, reply.At.Local().Format(time.TimeOnly)+" "+words.Code(r.language, reply.Code))
	}
	if len(row.Replies) > most {
		texts = append(texts, "…")
	}
	return texts
}

func (r *request) warningDayReport(w warningDay) report {
	result := w.Result
	rep := report{Title: r.text("warning_day.title") + " " + result.From.Local().Format(r.language.Text("page.format.day")), Facts: []fact{
		{r.text("column.verdict"), r.heading(result)},
		{r.text("warning_day.address"), plain.Text(result.Address)},
		{r.text("warning_day.period"), r.exactly(result.From) + " – " + r.exactly(result.To)},
	}}
	for _, v := range drill.Verdicts {
		rep.Facts = append(rep.Facts, fact{words.Verdict(r.language, v), fmt.Sprint(result.Counts[v])})
	}
	for _, remark := range r.remarks(result) {
		rep.Facts = append(rep.Facts, fact{r.text("export.note"), remark.Text})
	}
	var inEachRow string
	if r.query("format") == "csv" { // which has no place for the facts
		inEachRow = r.sheetChanged(result)
	}
	rows := slices.DeleteFunc(slices.Concat(result.Rows, result.Others), func(row drill.Row) bool { return !w.holds(row.Site) || !w.shows(string(row.Verdict)) })
	rep.Table = sheet.Table{
		Header: r.headings("site", "municipality", "issi", "program", "verdict", "time", "replies", "remark"), Widths: []float64{32, 22, 10, 14, 20, 20, 30, 70},
		Rows: cells(rows, func(row drill.Row) []any {
			program, remark := r.programs(row), words.Reason(r.language, row.Reason)
			if row.Program == "" {
				remark = r.text("warning_day.not_addressed")
			}
			return []any{
				r.siteName(row.Site), row.Site.Municipality, numberCell(row.Site.ISSI), program,
				words.Verdict(r.language, row.Verdict), row.At.Local(), strings.Join(r.replies(row), ", "), strings.TrimSpace(remark + " " + inEachRow),
			}
		}),
	}
	return rep
}
