package addressplan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sirene/sirene/internal/district/plan"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/translations"
)

// mostNamedAsMissing is how many sites "all but" may be followed by.
const mostNamedAsMissing = 5

// entry is the addresses of one loop or RIC that the same sites have.
type entry struct {
	Network string // "GSSI 1111111" or "POCSAG"
	Name    string // the loop or the RIC, if any
	Signals []signal
	Count   int
	Whom    string

	sites []*plan.Site
}

type signal struct{ Address, Program string }

func networkOf(a plan.Address) string {
	if a.IsTETRA() {
		return fmt.Sprint("GSSI ", a.Group)
	}
	return "POCSAG"
}

// parts splits an address into the loop or RIC that it belongs to, and the rest.
func parts(a plan.Answer) (name, rest string) {
	if a.Address.IsTETRA() {
		return a.Loop, fmt.Sprint(a.Address.Sub)
	}
	return fmt.Sprint("RIC ", a.Address.RIC), a.Address.Function.String()
}

func entries(d *plan.District, l translations.Language) (all []entry) {
	byName, who := map[[2]string][]int{}, newNamer(d, l)
	for _, use := range d.Addresses() {
		var programs []string
		sites, loop := map[string][]*plan.Site{}, ""
		for _, a := range use.Answers {
			if sites[a.Program] = append(sites[a.Program], a.Site); !slices.Contains(programs, a.Program) {
				programs = append(programs, a.Program)
			}
			loop = max(loop, a.Loop)
		}
		name, rest := parts(plan.Answer{Address: use.Address, Loop: loop})
		key := [2]string{networkOf(use.Address), name}
		for _, program := range programs {
			i := slices.IndexFunc(byName[key], func(i int) bool { return slices.Equal(all[i].sites, sites[program]) })
			if i < 0 {
				all = append(all, entry{Network: key[0], Name: name, Count: len(sites[program]), Whom: who.name(sites[program]), sites: sites[program]})
				if i = len(all) - 1; name != "" {
					byName[key] = append(byName[key], i)
				}
			} else {
				i = byName[key][i]
			}
			all[i].Signals = append(all[i].Signals, signal{rest, program})
		}
	}
	return all
}

// namer says briefly who a set of sites is.
type namer struct {
	language       translations.Language
	all            []*plan.Site
	municipalities map[string][]*plan.Site
}

func newNamer(d *plan.District, l translations.Language) namer {
	n := namer{l, d.Sites, map[string][]*plan.Site{}}
	for _, s := range d.Sites {
		key := strings.ToLower(s.Municipality)
		n.municipalities[key] = append(n.municipalities[key], s)
	}
	return n
}

func (n namer) name(sites []*plan.Site) string {
	has, counts := map[*plan.Site]bool{}, map[string]int{}
	for _, s := range sites {
		has[s] = true
		counts[strings.ToLower(s.Municipality)]++
	}
	var names []string
	switch missing := len(n.all) - len(sites); {
	case missing == 0 && len(sites) > 1:
		return n.language.Text("plan.report.all", "count", len(sites))
	case missing > 0 && missing <= mostNamedAsMissing && 3*missing < len(sites):
		for _, s := range n.all {
			if !has[s] {
				names = append(names, s.Label())
			}
		}
		return plain.Text(n.language.Text("plan.report.all_but") + " " + strings.Join(names, "; "))
	}
	for _, s := range sites {
		key := strings.ToLower(s.Municipality)
		switch whole := n.municipalities[key]; {
		case key == "" || counts[key] < len(whole) || len(whole) == 1:
			names = append(names, s.Label())
		case s == whole[0]:
			names = append(names, n.language.Text("plan.report.all_of", "municipality", s.Municipality))
		}
	}
	return plain.Text(strings.Join(names, "; "))
}

// line is a site's addresses on one network: its loops, and what is not part of one.
type line struct {
	Network string
	Loops   []string
	Signals []signal
}

func linesOf(answers []plan.Answer) (lines []line) {
	for _, a := range answers {
		if network := networkOf(a.Address); len(lines) == 0 || lines[len(lines)-1].Network != network {
			lines = append(lines, line{Network: network})
		}
		last := &lines[len(lines)-1]
		switch {
		case !a.Address.IsTETRA():
			last.Signals = append(last.Signals, signal{a.Address.String(), a.Program})
		case a.Loop == "":
			last.Signals = append(last.Signals, signal{fmt.Sprint(a.Address.Sub), a.Program})
		case !slices.Contains(last.Loops, a.Loop):
			last.Loops = append(last.Loops, a.Loop)
		}
	}
	return lines
}
