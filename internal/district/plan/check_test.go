package plan

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sirene/sirene/internal/sim/district/invent"
)

func TestACleanDistrictRaisesNoFinding(t *testing.T) {
	for _, sites := range []int{1, 2, 5, 6, 7, 8, 13, 60, 400, 830} {
		want(t, brief(t, parseInvented(t, invent.New(sites)).Check()))
	}
}

// Each slip is planted at several sites of a clean district. It must be found there, and nothing else.
func TestEachSlipIsFoundWithItsSiteAndRow(t *testing.T) {
	loops := func(r *invent.Row) []string { return strings.Split(r.Loops, ", ") }
	for name, c := range map[string]struct {
		plant func(r, above *invent.Row)
		want  string // with # for the row
	}{
		"ISSI twice":           {func(r, above *invent.Row) { r.ISSI = above.ISSI }, "error issi_twice C#"},
		"the monitor's ISSI":   {func(r, _ *invent.Row) { r.ISSI = fmt.Sprint(invent.Monitor) }, "error issi_of_control_room C#"},
		"no ISSI":              {func(r, _ *invent.Row) { r.ISSI = "" }, "warning no_issi #"},
		"another signal":       {func(r, _ *invent.Row) { r.Subs = "19999=probe" }, "error different_signals F#"},
		"against the prefix":   {func(r, _ *invent.Row) { r.Subs += ", 27000=feuer" }, "warning wrong_prefix F#"},
		"out of the district":  {func(r, _ *invent.Row) { r.Loops = strings.Join(loops(r)[:2], ", ") }, "warning left_out_district #"},
		"district loop, typo":  {func(r, _ *invent.Row) { r.Loops = strings.Replace(r.Loops, "28 000", "28 009", 1) }, "warning left_out_district #"},
		"out of its town":      {func(r, _ *invent.Row) { r.Loops = loops(r)[0] + ", 28 000" }, "warning left_out_municipality #"},
		"town's loop, typo":    {func(r, _ *invent.Row) { r.Loops = loops(r)[0] + ", 28 999, 28 000" }, "warning left_out_municipality #"},
		"no all-clear":         {func(r, _ *invent.Row) { r.Loops += " W" }, "warning no_all_clear E#"},
		"no district test":     {func(r, _ *invent.Row) { r.Subs = "" }, "warning no_district_test #"},
		"group mistyped":       {func(r, _ *invent.Row) { r.GSSI = "1111117" }, "warning left_out_district #, warning left_out_municipality #"},
		"a Thuringian group":   {func(r, _ *invent.Row) { r.GSSI = "2315993" }, "warning left_out_district #, warning left_out_municipality #, warning group_thuringian D#"},
		"control room barred":  {func(r, _ *invent.Row) { r.Settings = "tetra.senders = 4100201" }, "warning sender_barred J#"},
		"hexadecimal, no 0x":   {func(r, _ *invent.Row) { r.Subs += ", 4982=feuer" }, "warning no_prefix F#"},
		"a loop's first digit": {func(r, _ *invent.Row) { r.Loops += ", 38 101 F" }, "warning loops_collide E#"},
		"MoWaS barred":         {func(r, _ *invent.Row) { r.Settings = "tetra.mowas = nein" }, "warning no_mowas J#"},
		"replies go elsewhere": {func(r, _ *invent.Row) { r.Settings = "tetra.reply_to = ohne" }, "warning monitor_no_replies J#"},
		"reports go elsewhere": {func(r, _ *invent.Row) { r.Settings = "tetra.report_to = 4100200" }, "warning monitor_no_reports J#"},
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(15, uint64(len(name))))
			for range 3 {
				d := invent.New(invent.SitesPerMunicipality * (2 + random.IntN(6)))
				i := 1 + random.IntN(len(d.Rows)-1)
				c.plant(&d.Rows[i], &d.Rows[i-1])
				expected := strings.ReplaceAll(c.want, "#", fmt.Sprint(i+2, " ", d.Rows[i].Site))
				want(t, brief(t, parseInvented(t, d).Check()), strings.Split(expected, ", ")...)
			}
		})
	}
}

func TestASiteThatIsLeftOutIsFoundInASmallDistrictToo(t *testing.T) {
	const table = `Standort;Gemeinde;ISSI;GSSI;Schleifen;Sub-Adressen
Gerätehaus;Altdorf;4200101;1111111;28 818, 28 901, 28 000;19999=feuer
Schule;Altdorf;4200102;1111111;28 818, 28 901, 28 000;19999=feuer
Mast;Altdorf;4200103;1111111;28 819, 28 901, 28 000;19999=feuer
Rathaus;Neubrück;4200201;1111111;28 830, 28 902, 28 000;19999=feuer
Bauhof;Neubrück;4200202;1111111;28 830, 28 902, 28 000;19999=feuer
`
	check := func(old, next string) []string {
		return brief(t, parseText(t, strings.Replace(table, old, next, 1), tetraBase).Check())
	}
	want(t, check("", ""))
	want(t, check("28 819, 28 901, 28 000", "28 819, 28 901"), "warning left_out_district 4 Mast")
	want(t, check("28 819, 28 901, 28 000", "28 819, 28 000"), "warning left_out_municipality 4 Mast")
	want(t, check("28 818, 28 901, 28 000", "28 818, 28 000"), "warning left_out_municipality 2 Gerätehaus")
}

func TestAGroupThatNoOtherSiteIsInIsFoundWithoutAnyWarningAddress(t *testing.T) {
	check := func(state string, groups ...string) (found []string) {
		table := "Standort;GSSI;Schleifen;Sub-Adressen\n"
		for i, group := range groups {
			table += fmt.Sprintf("Turm %d;%s;28 10%[1]d F;19999\n", i, group)
		}
		for _, line := range brief(t, parseText(t, table, strings.Replace(tetraBase, "bayern", state, 1)).Check()) {
			if !strings.Contains(line, "no_state_address") {
				found = append(found, line)
			}
		}
		return found
	}
	want(t, check("bayern", "1111111", "1111117", "1111111"), "warning lone_group B3 Turm 1")
	want(t, check("bayern", "1111111", "2222222"))
	want(t, check("bayern", "1111111", "1111112", "1111113", "1111114", "1111111"),
		"warning lone_group B3 Turm 1", "warning lone_group B4 Turm 2", "warning lone_group B5 Turm 3")
	want(t, check("thueringen", "Gotha", "Gotha", "Gera"), "warning lone_group B4 Turm 2")
	want(t, check("thueringen", "Gotha", "Jena", "Gera", "Suhl", "Erfurt"))
}

func TestTheDistrictTestMustBeInTheDistrictsGroup(t *testing.T) {
	const table = "Standort;GSSI;Sub-Adressen\nTurm;1111111;19999\nMast;1111111;19999\nHof;1111111;18818\nHof;2222222;19999\n"
	want(t, brief(t, parseText(t, table, tetraBase).Check()), "warning no_district_test 4 Hof")
	want(t, brief(t, parseText(t, strings.Replace(table, "18818", "19999", 1), tetraBase).Check()))
}

func TestADistrictWithoutOneAddressForAllIsToldWhoIsOutside(t *testing.T) {
	d := invent.New(18)
	for i := 12; i < 18; i++ {
		d.Rows[i].Loops = strings.TrimSuffix(d.Rows[i].Loops, ", 28 000")
	}
	want(t, brief(t, parseInvented(t, d).Check()), "warning no_district_address 14 "+d.Rows[12].Site)
}

func TestTheSitesOfOneRICMustExpectTheSameEncryption(t *testing.T) {
	const table = "Standort;RIC;pocsag.ric.auth\nTurm;123450;boskrypt\nMast;123450;\nHof;123450;\n"
	d := parse(t, file("sirens.csv", table), file("base.toml", pagerBase), keyEntries(123450))
	want(t, brief(t, d.Check()), "warning different_auth B2 Turm")
}

func TestATownsOwnAddressIsNotTakenForTheDistricts(t *testing.T) {
	d := invent.New(9)
	for i := range d.Rows {
		d.Rows[i].Loops = strings.TrimSuffix(d.Rows[i].Loops, ", 28 000")
	}
	warnings, _ := parseInvented(t, d).WarningDaySteps()
	want(t, []string{fmt.Sprint(warnings)}, "[1111111/28901 1111111/28902]")
}

func TestAReplyWindowMustFitTheSirensOfOneAddress(t *testing.T) {
	invented := invent.New(120) // two replies each, at 12 a second, take 20 s
	window := func(length string, around Surroundings) []string {
		d := *invented
		d.Base = strings.Replace(d.Base, `reply_window = "24s"`, `reply_window = "`+length+`"`, 1)
		return brief(t, parseInvented(t, &d).CheckWith(around))
	}
	want(t, window("20s", Surroundings{}))
	want(t, window("19s", Surroundings{}), "warning reply_window E2 Gerätehaus Altdorf")
	want(t, window("10s", Surroundings{Uplink: 24}))
	want(t, window("5m", Surroundings{Uplink: 0.5}), "warning reply_window_longest E2 Gerätehaus Altdorf")
}

func TestABaseThatLeavesTheMonitorOutIsSaidOnce(t *testing.T) {
	const table = "Standort;GSSI;Sub-Adressen\nTurm;1111111;19999=feuer\nMast;1111111;19999=feuer\n"
	want(t, brief(t, parseText(t, table, tetraBase).CheckWith(Surroundings{Monitor: 4100999})),
		"warning monitor_no_reports base.toml:15 Turm", "warning monitor_no_replies base.toml:16 Turm")
	want(t, brief(t, parseText(t, table, strings.Replace(tetraBase, "reply_to", "#", 1)).Check()), "warning monitor_no_replies base.toml:11 Turm")
}

func TestThuringiaWantsItsOwnGroupsAndTheStateAddresses(t *testing.T) {
	const state = "0x1000=probe, 0x2000=feuer, 0x3000=warnung, 0x4000=entwarnung" // TH 2.6.2
	const table = `Standort;ISSI;GSSI;Schleifen;Sub-Adressen
Turm;2300001;2315993;24 000;
Turm;2300001;2315999;;` + state + `
Mast;2300002;2315993;24 000;
Mast;2300002;2315999;;` + state + "\n"
	check := func(old, next string, n int) []string {
		return brief(t, parseText(t, strings.Replace(table, old, next, n), strings.Replace(tetraBase, "bayern", "thueringen", 1)).Check())
	}
	want(t, check("", "", 0))
	want(t, check("0x1000=probe, ", "", 1), "warning no_state_address 2 Turm")
	want(t, check("2315993", "1111111", 2), "warning group_not_thuringian C2 Turm", "warning group_not_thuringian C4 Mast")
}

func TestPagerSitesAreCheckedAgainstEachOther(t *testing.T) {
	table := "Standort;RIC\n"
	for i := range 8 {
		table += fmt.Sprintf("Turm %d;%d B, 123450 CD\n", i, 200001+i*8)
	}
	check := func(old, next string) []string {
		d := parseText(t, strings.Replace(table, old, next, 1), strings.Replace(pagerBase, "keys =", "#", 1)+"[[pocsag.ric]]\nauth = \"none\"\n")
		d.Findings = nil // that they are unprotected
		return brief(t, d.Check())
	}
	want(t, check("", ""))
	want(t, check(", 123450 CD", ""), "warning left_out_district 2 Turm 0")
	want(t, check("123450 CD", "123450 C"), "warning no_all_clear B2 Turm 0")
	want(t, check("123450 CD", "123450 C, 123450 D=feuer"), "error different_signals B2 Turm 0", "warning no_all_clear B2 Turm 0")
}

func TestAWarningDayTakesEachDistrictsWidestAddress(t *testing.T) {
	warnings, allClears := parseInvented(t, invent.New(invent.SitesPerDistrict+12)).WarningDaySteps()
	want(t, []string{fmt.Sprint(warnings, allClears)}, "[1111111/28000 1111112/28000] [1111111/38000 1111112/38000]")
}
