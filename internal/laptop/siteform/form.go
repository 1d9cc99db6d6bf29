// Package siteform is the form in which a technician describes a site: what it shows of a
// configuration, how each answer is checked, and how the answers go back into the file.
package siteform

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/sirene/sirene/internal/textfile/tomledit"
)

// Form holds the answers as typed, by field name. A ticked box is "1". The fields of a
// row carry its number, as in "ric.0.auth" and "group.0.sub.2.program".
type Form map[string]string

const (
	ticked    = "1"
	heartbeat = "heartbeat"
	// cutOffKind is no answer: it holds the kind that a new cut-off output gets, if that is not "arm".
	cutOffKind = "pin.arm.kind"
	// maxRows bounds each list. A file's further entries are not shown, and stay as they are.
	maxRows = 32
	// Functions are the letters of a POCSAG call's four functions.
	Functions = "ABCD"
)

// Pin is an input or output that the form offers.
type Pin struct {
	Name   string
	Output bool
	Usual  string // its line in the manual's wiring, if it is part of that
}

// Pins lists them in the manual's order.
var Pins = []Pin{
	{"siren", true, "17"}, {"arm", true, "25"}, {"fault", true, "27"},
	{"door", false, "22"}, {"mains", false, "23"}, {"button", false, "24"}, {"battery", false, ""}, {"confirm", false, ""},
}

// Field is the name of the pin's line in the form.
func (p Pin) Field() string { return "pin." + p.Name }

// table finds the pin in a file. An output is known by its kind, whatever its name.
func (p Pin) table(d *tomledit.Document) string {
	if !p.Output {
		return "input." + p.Name
	}
	for _, name := range append([]string{p.Name}, d.Keys("output")...) {
		kind := strings.ToLower(cmp.Or(d.Get("output."+name+".kind"), "siren"))
		if d.Has("output."+name) && (kind == p.Name || kind == heartbeat && p.Name == "arm") {
			return "output." + name
		}
	}
	return "output." + p.Name
}

// Read fills the form from a configuration's text.
func Read(text string) Form {
	d := tomledit.Parse(text)
	f := Form{
		"name": d.Get("name"), "region": cmp.Or(strings.ReplaceAll(strings.ToLower(d.Get("region")), "ü", "ue"), "trbos"),
		"tetra": box(d.Has("tetra")), "radio": d.Get("tetra.port"), "mowas": box(d.Get("tetra.mowas") == "true"),
		"senders": strings.Join(d.List("tetra.senders"), ", "), "report_to": strings.Join(d.List("tetra.report_to"), ", "),
		"pocsag": box(d.Has("pocsag")), "button.program": cmp.Or(strings.ToLower(d.Get("input.button.program")), "feuer"),
	}
	if strings.EqualFold(d.Get("board.driver"), "gpio") {
		f["chip"] = cmp.Or(d.Get("board.chip"), "gpiochip0")
	}
	if path := frequencyPath(d); path != "" || !d.Has("pocsag") {
		f["frequency"] = strings.TrimSuffix(d.Get(path), "M")
	}
	for _, p := range Pins {
		f[p.Field()], f[p.Field()+".invert"] = d.Get(p.table(d)+".line"), box(d.Get(p.table(d)+".invert") == "true")
	}
	for n := range min(max(len(d.Keys("tetra.group")), 1), maxRows) {
		f.readGroup(d, f.AddRow("group"), fmt.Sprint("tetra.group.", n))
	}
	for n := range min(max(len(d.Keys("pocsag.ric")), 1), maxRows) {
		if row, table := f.AddRow("ric"), fmt.Sprint("pocsag.ric.", n); d.Has(table) {
			f.readRIC(d, row, table)
		}
	}
	return f
}

// frequencyPath finds the frequency in a receiver's command, if it is there in MHz and tunes to the channel itself.
func frequencyPath(d *tomledit.Document) string {
	command := d.List("pocsag.command")
	if i := slices.Index(command, "-f") + 1; i > 0 && i < len(command) && strings.HasSuffix(command[i], "M") && !d.Has("pocsag.offset") {
		return fmt.Sprint("pocsag.command.", i)
	}
	return ""
}

func (f Form) readGroup(d *tomledit.Document, row, table string) {
	f[row+".gssi"], f[row+".loops"] = d.Get(table+".gssi"), strings.Join(d.List(table+".loops"), ", ")
	subs := d.Keys(table + ".addresses")
	for _, sub := range subs[:min(len(subs), maxRows)] {
		subRow := f.AddRow(row + ".sub")
		f[subRow+".address"], f[subRow+".program"] = sub, strings.ToLower(d.Get(table+".addresses."+sub))
	}
}

func (f Form) readRIC(d *tomledit.Document, row, table string) {
	f[row+".ric"], f[row+".auth"] = d.Get(table+".ric"), strings.ToLower(d.Get(table+".auth"))
	functions := d.Get(table+".functions") + strings.Join(d.Keys(table+".programs"), "")
	if !d.Has(table+".functions") && !d.Has(table+".programs") && d.Get(table+".maintenance") != "true" {
		functions = Functions
	}
	for letter := range strings.SplitSeq(Functions, "") {
		f[row+"."+letter] = box(strings.Contains(strings.ToUpper(functions), letter))
	}
}

// IsBlank reports whether the form has neither a siren nor an address.
func (f Form) IsBlank() bool { return f["pin.siren"] == "" && f["tetra"] == "" && f["pocsag"] == "" }

// UseUsualWiring proposes the manual's wiring for every pin that has no line yet.
func (f Form) UseUsualWiring() {
	for _, p := range Pins {
		taken := slices.ContainsFunc(Pins, func(other Pin) bool { return f[other.Field()] == p.Usual })
		if f[p.Field()] == "" && !taken {
			f[p.Field()] = p.Usual
		}
	}
}

// UseHeartbeat drives a new cut-off relay in the one way that the first release knows.
func (f Form) UseHeartbeat() { f[cutOffKind] = heartbeat }

// emptyRows has the fields of each kind of row, with their defaults.
var emptyRows = map[string]map[string]string{
	"group": {"gssi": "", "loops": ""},
	"sub":   {"address": "", "program": "feuer"},
	"ric": {
		"ric": "", "auth": "trbos", "index": "0", "A": ticked, "B": ticked, "C": ticked, "D": ticked,
		"A.secret": "", "B.secret": "", "C.secret": "", "D.secret": "",
	},
}

// Rows lists the rows of "ric", "group" or "group.N.sub", as the prefixes of their fields.
func (f Form) Rows(list string) (rows []string) {
	for n := 0; f.Has(list + "." + strconv.Itoa(n)); n++ {
		rows = append(rows, list+"."+strconv.Itoa(n))
	}
	return rows
}

// AddRow adds an empty row to a list and returns it, or nothing if there is no such list or it is full.
func (f Form) AddRow(list string) string {
	group, isSub := strings.CutSuffix(list, ".sub")
	n := len(f.Rows(list))
	if n == maxRows || list != "ric" && list != "group" && (!isSub || !f.Has(group+".gssi")) {
		return ""
	}
	row := list + "." + strconv.Itoa(n)
	f[row] = ""
	for field, value := range emptyRows[list[strings.LastIndexByte(list, '.')+1:]] {
		f[row+"."+field] = value
	}
	return row
}

// Has reports whether there is such a field.
func (f Form) Has(field string) bool {
	_, found := f[field]
	return found
}

// With returns the form with the answers that a browser has sent. Secrets are never
// sent to the browser, so an empty one means that it stays.
func (f Form) With(answers url.Values) Form {
	next := maps.Clone(f)
	for field, values := range answers {
		if value := strings.TrimSpace(values[len(values)-1]); f.Has(field) && (value != "" || !IsSecret(field)) {
			next[field] = value
		}
	}
	return next
}

// IsSecret reports whether a field holds a key or a password.
func IsSecret(field string) bool { return strings.HasSuffix(field, ".secret") }

func box(on bool) string {
	if on {
		return ticked
	}
	return ""
}
