// Package region holds the addresses that the states have fixed: Bavaria (BY) and Thuringia (TH).
package region

import (
	"maps"
	"slices"

	"github.com/sirene/sirene/tetra"
)

// The regions that have addresses of their own, as a configuration names them.
const (
	Bayern     = "bayern"
	Thueringen = "thueringen"
)

// The four signals, as programs are named.
const (
	Test     = "probe"
	Fire     = "feuer"
	Warning  = "warnung"
	AllClear = "entwarnung"
)

// Signals lists them in the order of the POCSAG functions A to D.
var Signals = []string{Test, Fire, Warning, AllClear}

// The addresses that a state expects of every siren.
const (
	BayernDistrictTest tetra.SubAddress = 19999   // BY 2.3.1.3; it starts Fire
	ThueringenState    tetra.GSSI       = 2315999 // TH 2.6.1
)

// ThueringenWide is the sub-address that TH 2.6.2 reserves for one of the Signals on the state's group.
func ThueringenWide(signal string) tetra.SubAddress {
	return tetra.SubAddress(slices.Index(Signals, signal)+1) << 12
}

// MoWaS returns the senders of the federal warning system (BY 2.7.6).
func MoWaS() []tetra.ISSI { return []tetra.ISSI{7413215, 7413216, 8379956, 8379957, 8139917, 8139918} }

const prefixUnit = 10000

// prefixes has the signals that the first digits 1, 2, … of a sub-address stand for.
var prefixes = map[string][]string{
	Bayern:     {Fire, Warning, AllClear},       // BY 2.7.5
	Thueringen: {Test, Fire, Warning, AllClear}, // TH 2.6.2
}

// LoopSignals lists the signals that a five-tone loop stands for. A region without prefixes has none.
func LoopSignals(region string) []string { return prefixes[region] }

// LoopAddress puts a signal's prefix in place of the first of five digits.
func LoopAddress(region, signal string, loop int) (sub tetra.SubAddress, ok bool) {
	i := slices.Index(prefixes[region], signal)
	return tetra.SubAddress((i+1)*prefixUnit + loop%prefixUnit), i >= 0
}

// SignalOf is the signal that a sub-address's prefix stands for, if any.
func SignalOf(region string, sub tetra.SubAddress) string {
	if i := int(sub)/prefixUnit - 1; i >= 0 && i < len(prefixes[region]) {
		return prefixes[region][i]
	}
	return ""
}

// ThueringenDistricts returns the names of the districts of TH 2.6.1, in lower case, with their groups.
func ThueringenDistricts() map[string]tetra.GSSI { return maps.Clone(districts) }

var districts = map[string]tetra.GSSI{
	"altenburger land": 2315998, "eichsfeld": 2315996, "erfurt": 2315995, "gera": 2315994, "gotha": 2315993, "greiz": 2315992,
	"hildburghausen": 2315991, "ilm-kreis": 2315990, "jena": 2315989, "kyffhäuserkreis": 2315988, "nordhausen": 2311222,
	"saale-holzland-kreis": 2315987, "saale-orla-kreis": 2315986, "saalfeld-rudolstadt": 2315985, "schmalkalden-meiningen": 2315984,
	"sömmerda": 2315983, "sonneberg": 2315982, "suhl": 2315981, "unstrut-hainich-kreis": 2315980, "wartburgkreis": 2315979,
	"weimar": 2315978, "weimarer land": 2315997,
}
