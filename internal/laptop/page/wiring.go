package page

import (
	"slices"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/laptop/siteform"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/summary"
)

// headerPins gives the pin of a Raspberry Pi's 40-pin header for GPIO 0 to 27.
var headerPins = []int{27, 28, 3, 5, 7, 29, 31, 26, 24, 21, 19, 23, 32, 33, 8, 10, 36, 11, 12, 35, 38, 40, 15, 16, 18, 22, 37, 13}

// Lengths in the drawing's own units.
const (
	firstWire   = 58
	wirePitch   = 54
	headerPitch = 28
)

// wiring is the picture of one configuration: inputs on the board's left, outputs and radios on its right.
type wiring struct {
	Left, Right []wire
	BoardHeight int
	Height      int
	CutOff      bool
	Header      []headerPin // empty unless the board is a Raspberry Pi
}

type wire struct {
	Y, Line, Pin int // Pin is 0 if it is not known, and Line -1 for what is plugged in
	Title, Hint  string
}

type headerPin struct {
	X, Y, Number int
	Used         bool
}

func (r *request) wiring(sheet summary.Summary, form siteform.Form) *wiring {
	w := &wiring{}
	isPi := form["chip"] == config.PiHeader
	var used []int
	add := func(side *[]wire, next wire) {
		if next.Y = firstWire + wirePitch*len(*side); isPi && next.Line >= 0 && next.Line < len(headerPins) {
			next.Pin = headerPins[next.Line]
			used = append(used, next.Pin)
		}
		*side = append(*side, next)
	}
	lampLast := func(pin summary.Pin) int { return map[config.Role]int{config.RoleLamp: 1}[pin.Role] }
	for _, pin := range slices.SortedStableFunc(slices.Values(sheet.Pins), func(a, b summary.Pin) int { return lampLast(a) - lampLast(b) }) {
		role := string(pin.Role)
		next := wire{Line: pin.Line, Title: plain.Clip(pinName(r.language, pin), 22), Hint: r.text("role." + role + ".wire")}
		if pin.Invert {
			next.Hint = r.text("wiring.inverted")
		}
		if w.CutOff = w.CutOff || pin.Role == config.RoleArm || pin.Role == config.RoleHeartbeat; pin.Output {
			add(&w.Right, next)
		} else {
			add(&w.Left, next)
		}
	}
	if form["tetra"] != "" {
		add(&w.Right, wire{Line: -1, Title: r.text("wiring.radio"), Hint: r.text("wiring.radio_hint")})
	}
	if form["pocsag"] != "" {
		add(&w.Left, wire{Line: -1, Title: r.text("wiring.receiver"), Hint: r.text("wiring.receiver_hint")})
	}
	w.BoardHeight = firstWire + wirePitch*max(len(w.Left), len(w.Right)) - wirePitch/2
	w.Height = w.BoardHeight + 85
	if isPi {
		for n := 1; n <= 40; n++ {
			w.Header = append(w.Header, headerPin{34 + headerPitch*((n-1)/2), 120 + headerPitch*(n%2), n, slices.Contains(used, n)})
		}
		w.Height += 85
	}
	return w
}
