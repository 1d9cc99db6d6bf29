package board

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/sirene/sirene/internal/district/monitor/state"
	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/plain"
)

const (
	mostChoices = 500 // on its own page, any site can be chosen
	mostUndone  = 6
	mainsCut    = "mains"
)

// mishaps name messages under board.world.move and board.world.undo.
var mishaps = []string{"door", mainsCut, "heat", "radio", "off"}

// World is the sandbox's simulated district.
type World interface {
	Scene() []Simulated
	// Befall begins or ends a mishap: door, mains, heat, radio or off. It fails if the cabinet has no such part.
	Befall(siteID, mishap string, begins bool) error
	CutMains(municipality string, cut bool)
	Alarm(byMoWaS bool, addresses []plan.Address) error
	PlugRadio(in bool)
	RadioPlugged() bool
}

// Simulated is how a site really stands, whatever the monitor knows of it.
type Simulated struct {
	Site    *plan.Site
	Busy    bool // it sounds, or is about to
	Mishaps []string
}

// panel is beside every screen of the sandbox.
type panel struct {
	Sites, Municipalities []choice
	Mishaps               []string
	Standing              []standingMishap
	More, Busy            int
	RadioPlugged          bool
}

type standingMishap struct{ Site, Mishap, Undo string }

func (b *Board) panel(r *request, about state.Key) *panel {
	p := &panel{Mishaps: mishaps, RadioPlugged: b.world.RadioPlugged()}
	var chosen *plan.Site
	if site := r.snapshot.Site(about); site != nil {
		chosen = site.Plan
	}
	known := map[string]bool{"": true}
	for i, s := range b.world.Scene() {
		if s.Busy {
			p.Busy++
		}
		for _, mishap := range s.Mishaps {
			if len(p.Standing) == mostUndone {
				p.More++
			} else {
				p.Standing = append(p.Standing, standingMishap{plain.Text(s.Site.Label()), mishap, mishap + " " + s.Site.ID})
			}
		}
		if r.live {
			continue
		}
		if i < mostChoices || s.Site == chosen {
			p.Sites = append(p.Sites, choice{s.Site.ID, plain.Text(s.Site.Label()), s.Site == chosen})
		}
		if name := s.Site.Municipality; !known[name] && len(known) <= mostChoices || s.Site == chosen && name != "" {
			p.Municipalities = slices.DeleteFunc(p.Municipalities, func(o choice) bool { return o.Value == name })
			p.Municipalities, known[name] = append(p.Municipalities, choice{name, plain.Text(name), s.Site == chosen}), true
		}
	}
	return p
}

var (
	errNoSuchPart   = refusal{status: http.StatusConflict, reason: "no_such_part"}
	errNoWarningDay = refusal{status: http.StatusConflict, reason: "no_warning_day"}
)

// play makes one move. The script stays on its screen, and is told only of a failure.
func (b *Board) play(r *request) {
	next, err := b.move(r)
	switch {
	case r.live && err != nil:
		templates.Write(r.w, http.StatusOK, r.language, "notice", r.notice(err))
	case r.live:
	case err != nil:
		b.render(r, screen{Name: "nothing", Here: "/", Failure: err})
	default:
		r.redirect(cmp.Or(next, "/"))
	}
}

func (b *Board) move(r *request) (next string, err error) {
	if !r.caller.Operator {
		return "", errViewer
	}
	mishap, site, undo := strings.Cut(r.PostFormValue("undo"), " ")
	switch move := r.PostFormValue("move"); {
	case undo:
		err = b.world.Befall(site, mishap, false)
	case slices.Contains(mishaps, move):
		err = b.world.Befall(r.PostFormValue("site"), move, true)
	case move == "cut", move == "restore":
		b.world.CutMains(r.PostFormValue("municipality"), move == "cut")
	case move == "unplug", move == "plug":
		b.world.PlugRadio(move == "plug")
	case move == "mend":
		for _, s := range b.world.Scene() {
			for _, mishap := range s.Mishaps {
				err = cmp.Or(err, b.world.Befall(s.Site.ID, mishap, false))
			}
		}
	case move == "warning", move == "all_clear":
		return b.holdWarningDay(r, move == "warning")
	default:
		return "", errUnreadable
	}
	if err != nil {
		return "", errNoSuchPart
	}
	return "", nil
}

func (b *Board) holdWarningDay(r *request, warning bool) (result string, err error) {
	warnings, addresses := r.snapshot.District.WarningDaySteps()
	if warning {
		addresses = warnings
	}
	if len(addresses) == 0 {
		return "", errNoWarningDay
	}
	return warningDayPath(addresses[0].String(), r.now), b.world.Alarm(r.PostFormValue("mowas") != "", addresses)
}
