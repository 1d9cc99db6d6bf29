// Package invent makes up Bavarian districts of any size, in which sirene plan finds nothing wrong.
package invent

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"strings"

	"github.com/sirene/sirene/config"
)

// The radios and the first group of an invented district.
const (
	ControlRoom = 4100200
	Monitor     = 4100300
	FirstGroup  = 1111111
	FirstISSI   = 4200001
)

// The sizes of its parts. A larger sheet is a state's, with a group for each district.
const (
	SitesPerMunicipality = 6
	SitesPerDistrict     = 400
)

// Row is a site, as its cells.
type Row struct{ Site, Municipality, ISSI, GSSI, Loops, Subs, RIC, Latitude, Longitude, Settings string }

// District may be changed before its files are taken.
type District struct {
	Rows []Row // the first is in row 2 of the sheet
	Base string
}

const base = `version = 1
region = "bayern"

[board]
driver = "gpio"

[output.siren]
line = 17

[input.door]
line = 22

[input.mains]
line = 23
settle = "2s"

[temperature]
file = "/sys/class/hwmon/hwmon0/temp1_input"
limit = 60
settle = "2s"

[siren]
start_delay = "5s"

[tetra]
port = "/dev/ttyUSB0"
senders = [%d]
mowas = true
report_to = [%d]
reply_to = [%[2]d]
reply_window = "%ds"

[service]
port = "pi-header"
`

var (
	places   = [SitesPerMunicipality]string{"Gerätehaus", "Schule", "Rathaus", "Bauhof", "Wasserturm", "Sportplatz"}
	prefixes = []string{"Alt", "Neu", "Linden", "Erlen", "Ober", "Stein", "Hasel", "Mühl", "Tannen", "Wiesen"}
	suffixes = []string{"dorf", "brück", "au", "feld", "ried", "hofen", "bach"}
)

// New makes up a district of so many sites. Two sites share a loop, and each municipality and district has one more.
func New(sites int) *District {
	const repliesPerSecond = 10
	window := max(10, 2*min(sites, SitesPerDistrict)/repliesPerSecond)
	d := &District{Base: fmt.Sprintf(base, ControlRoom, Monitor, window)}
	for i := range sites {
		district, n := i/SitesPerDistrict, i%SitesPerDistrict
		town := n / SitesPerMunicipality
		municipality := prefixes[town%len(prefixes)] + suffixes[town%len(suffixes)]
		if district > 0 {
			municipality += fmt.Sprint(" ", district+1)
		}
		north, east := scatter(0.45, district)
		townNorth, townEast := scatter(0.045, town)
		siteNorth, siteEast := scatter(0.009, n%SitesPerMunicipality+1)
		d.Rows = append(d.Rows, Row{
			Site: places[n%SitesPerMunicipality] + " " + municipality, Municipality: municipality,
			ISSI: fmt.Sprint(FirstISSI + i), GSSI: fmt.Sprint(FirstGroup + district),
			Loops: fmt.Sprintf("28 %03d, 28 %03d, 28 000", 101+n/2, 901+town), Subs: "19999=feuer",
			Latitude: degrees(51 + north + townNorth + siteNorth), Longitude: degrees(10.5 + east + townEast + siteEast),
		})
	}
	return d
}

// scatter spreads things evenly, as a sunflower does its seeds. The spacing is in degrees of latitude.
func scatter(spacing float64, i int) (north, east float64) {
	const goldenAngle = 2.39996
	sin, cos := math.Sincos(goldenAngle * float64(i))
	radius := spacing * math.Sqrt(float64(i))
	return 0.7 * radius * sin, 1.2 * radius * cos
}

func degrees(v float64) string { return strings.Replace(fmt.Sprintf("%.4f", v), ".", ",", 1) }

// Records returns the sheet's cells, the header first.
func (d *District) Records() [][]string {
	records := [][]string{{"Standort", "Gemeinde", "ISSI", "GSSI", "Schleifen", "Sub-Adressen", "RIC", "Breite", "Länge", "Einstellungen"}}
	for _, r := range d.Rows {
		records = append(records, []string{r.Site, r.Municipality, r.ISSI, r.GSSI, r.Loops, r.Subs, r.RIC, r.Latitude, r.Longitude, r.Settings})
	}
	return records
}

// Files returns the sheet and the base.
func (d *District) Files() (sheet, base config.File) {
	var data bytes.Buffer
	out := csv.NewWriter(&data)
	out.Comma = ';'
	_ = out.WriteAll(d.Records()) // a buffer takes everything
	return config.File{Path: "Musterkreis.csv", Data: data.Bytes()}, config.File{Path: "base.toml", Data: []byte(d.Base)}
}
