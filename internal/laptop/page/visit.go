package page

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/laptop/link"
	"github.com/sirene/sirene/internal/laptop/siteform"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/textfile"
)

// visit is what the technician has typed and tested at one cabinet. It outlasts a pulled cable and
// a closed tab. Its maps are replaced and never changed, so that a copy can be read without the lock.
type visit struct {
	checksum string // of the configuration in force, to which all below belongs
	text     string
	form     siteform.Form
	file     *offer     // edited as text, or uploaded
	planned  *offer     // a site of the plan, which the form then changes in place of text
	site     *plan.Site // that the configuration in force is of

	sent      string // the checksum of what this visit has last sent
	before    *visit // as it was until then, in case the cabinet rolls back
	trialEnds time.Time

	levels     map[summary.Pin]bool // as first seen
	inputs     map[summary.Pin]time.Time
	tests      tests
	technician string
}

// tests is what has been shown to work with the present configuration.
type tests struct {
	Radio, Pager, SelfTest time.Time
	Alarms                 map[string]record.Record // the latest genuine call, by "TETRA" and "POCSAG"
	Calls                  []record.Record          // all that came in, newest first
	Sounded, Heard         time.Time
	Silent                 bool // the technician has not heard the test tone
	Recorded               time.Time
}

const maxCalls = 6

func (p *Page) currentVisit() visit {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.visit
}

func (p *Page) changeVisit(change func(*visit)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.visit)
}

func (p *Page) observe(state link.State, news []record.Record) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if state.Status.Checksum != p.visit.checksum {
		was := p.visit.site
		if !p.visit.hasSent(state) && !p.visit.isRolledBack(state) {
			was = nil
		}
		p.visit, p.fetched = p.visit.under(state), fetchedJournal{}
		p.recognise(was)
		news = nil // they may be from before the change
	}
	p.fetched.extend(news)
	p.visit.watchInputs(state, news)
	p.visit.tests.watch(state, news)
}

// under returns the visit for another configuration. One that this visit has not sent may be another cabinet's, so nothing carries over.
func (v visit) under(state link.State) visit {
	next := visit{checksum: state.Status.Checksum, technician: v.technician}
	next.text, _ = textfile.Decode(state.Config) // the cabinet runs on it, so it is text
	next.form = freshForm(next.text, state)
	switch {
	case v.hasSent(state):
		v.before = nil
		next.levels, next.inputs, next.trialEnds, next.before = v.levels, v.inputs, v.trialEnds, &v
	case v.isRolledBack(state):
		next.form, next.file, next.planned = v.before.form, v.before.file, v.before.planned
	}
	return next
}

func (v visit) hasSent(state link.State) bool { return state.Status.Checksum == v.sent }

func (v visit) isRolledBack(state link.State) bool {
	return v.before != nil && state.Status.Checksum == v.before.checksum && !v.trialEnds.IsZero()
}

// draft is the configuration into which the form's answers go.
func (v visit) draft() string {
	if v.planned != nil {
		return v.planned.text
	}
	return v.text
}

// withSecrets is the form whose keys and passwords need not be typed: the plan has them, or the cabinet.
func (v visit) withSecrets() siteform.Form {
	if v.planned != nil && v.planned.keys != nil {
		return siteform.Read(v.planned.text)
	}
	return siteform.Read(v.text)
}

// freshForm proposes the manual's wiring to a blank unit, and leaves open what only the technician knows.
func freshForm(text string, state link.State) siteform.Form {
	form := siteform.Read(text)
	if form.IsBlank() {
		form["name"], form["region"] = "", ""
		form.UseUsualWiring()
	}
	if state.FirstRelease {
		form.UseHeartbeat()
	}
	if free := radioPorts(state); form["radio"] == "" && len(free) > 0 {
		form["radio"] = free[0].Path
	}
	return form
}

func (v *visit) watchInputs(state link.State, news []record.Record) {
	levels, inputs := map[summary.Pin]bool{}, map[summary.Pin]time.Time{}
	for _, pin := range state.Summary.Pins {
		level, known := state.Status.Inputs[pin.Name]
		first, seen := v.levels[pin]
		if pin.Output || !known && !seen {
			continue
		}
		if !seen {
			first = level
		}
		levels[pin], inputs[pin] = first, v.inputs[pin]
		// A short press can fall between two looks at the level, but its order is in the journal.
		pressed := slices.ContainsFunc(news, func(r record.Record) bool { return r.Source == "input "+pin.Name && r.Program != "" })
		if inputs[pin].IsZero() && (known && level != first || pressed) {
			inputs[pin] = time.Now()
		}
	}
	v.levels, v.inputs = levels, inputs
}

// workedByHand leaves out the contact that only the running siren closes.
func workedByHand(pin summary.Pin) bool { return !pin.Output && pin.Role != config.RoleConfirm }

func (t *tests) watch(state link.State, news []record.Record) {
	now, status := time.Now(), state.Status
	if radio := status.Radio; radio != nil && radio.Trouble == "" && (radio.Registered == nil || *radio.Registered) {
		t.Radio = now
	} else {
		t.Radio = time.Time{}
	}
	if t.Pager = (time.Time{}); status.POCSAG != nil && status.POCSAG.HeardSeconds != nil && pagerFault(status.Faults) == "" {
		t.Pager = now
	}
	for _, r := range news {
		path := pathOf(r)
		switch {
		case r.Event == record.SelfTest && strings.HasPrefix(r.Cause, "passed"):
			t.SelfTest = now
		case r.Event == record.SelfTest:
			t.SelfTest = time.Time{}
		case r.Event == record.Fired && r.Source == station.BySerialPort:
			t.Sounded, t.Silent = now, false
		case path != "" && (r.Event == record.Call || r.Event == record.Refused || r.Event == record.Ignored) && !isRepeat(r):
			t.Calls = append([]record.Record{r}, t.Calls[:min(len(t.Calls), maxCalls-1)]...)
			if r.Event == record.Call {
				alarms := map[string]record.Record{}
				maps.Copy(alarms, t.Alarms)
				alarms[path], t.Alarms = r, alarms
			}
		}
	}
}

const (
	byTETRA  = "TETRA"
	byPOCSAG = "POCSAG"
)

// pathOf tells by which network a record's order came, if by any.
func pathOf(r record.Record) string {
	switch first, _, _ := strings.Cut(r.Source, " "); first {
	case "callout", "SDS":
		return byTETRA
	case "POCSAG":
		return byPOCSAG
	}
	return ""
}

func pathsOf(state link.State) (paths []string) {
	if state.Status.Radio != nil {
		paths = append(paths, byTETRA)
	}
	if state.Status.POCSAG != nil {
		paths = append(paths, byPOCSAG)
	}
	return paths
}
