package page

import (
	"bytes"
	"context"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/laptop/commissioning"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/web"
)

type recordScreen struct {
	Checks     []check
	Findings   []string
	Technician string
}

// check is a line of the record's list, with the step in which it is ticked off.
type check struct {
	commissioning.Check
	Step string
}

func (r *request) checks(v visit) (checks []check) {
	add := func(step string, done time.Time, id string, values ...any) {
		checks = append(checks, check{commissioning.Check{What: r.text("check."+id, values...), Done: done}, step})
	}
	for _, pin := range r.state.Summary.Pins {
		if workedByHand(pin) {
			add("inputs", v.inputs[pin], "input", "name", pinName(r.language, pin))
		}
	}
	if r.state.Status.Radio != nil {
		add("reception", v.tests.Radio, "radio")
	}
	if r.state.Status.POCSAG != nil {
		add("reception", v.tests.Pager, "pager")
	}
	add("reception", v.tests.SelfTest, "selftest")
	for _, path := range pathsOf(r.state) {
		add("alarm", v.tests.Alarms[path].Time, "alarm", "path", path)
	}
	add("tone", v.tests.Heard, "tone")
	return checks
}

// showRecordStep judges by what the link already has, so that shutting the door shows at once.
func (p *Page) showRecordStep(r *request) {
	v := p.currentVisit()
	sheet := commissioning.Record{Language: string(r.language), Written: time.Now(), Summary: r.state.Summary, Status: *r.state.Status, Tests: r.state.Recent}
	p.render(r, "record", recordScreen{r.checks(v), sheet.Findings(), v.technician})
}

func (p *Page) writeRecord(r *request) {
	var sheet commissioning.Record
	err := p.link.Use(r.Context(), func(ctx context.Context, c *service.Client) (err error) {
		sheet, err = commissioning.Fetch(ctx, c)
		return err
	})
	sheet.Language, sheet.Technician = string(r.language), strings.TrimSpace(r.PostFormValue("technician"))
	for _, c := range r.checks(p.currentVisit()) {
		sheet.Checks = append(sheet.Checks, c.Check)
	}
	var page bytes.Buffer
	if err == nil {
		err = sheet.Write(&page)
	}
	if err != nil {
		p.finish(r, "/setup/record", r.failure(err))
		return
	}
	p.changeVisit(func(v *visit) { v.technician, v.tests.Recorded = sheet.Technician, time.Now() })
	if open := p.currentPlan(); open != nil {
		open.Record(p.currentVisit().site, time.Now())
	}
	if r.PostForm.Has("save") {
		r.attach(sheet.FileName(), "text/html")
	}
	web.WriteDocument(r.w, page.Bytes())
}
