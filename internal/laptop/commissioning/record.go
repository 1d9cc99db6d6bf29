// Package commissioning writes the printable record of a visit to a cabinet.
package commissioning

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/diagram"
	"github.com/sirene/sirene/internal/plain"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/summary"
	"github.com/sirene/sirene/internal/textfile"
)

// MaxTests is how many of the journal's newest Events the record shows.
const MaxTests = 40

// Events are the records that show what has been tested, and with which configuration.
var Events = []string{string(record.Fired), string(record.NotFired), string(record.CutShort), string(record.SelfTest), string(record.Sent), string(record.Config)}

// Record is all that goes onto the page.
type Record struct {
	Language   string // "de" or "en"
	Technician string
	Written    time.Time
	Summary    summary.Summary
	Status     service.Status
	Tests      []record.Record
}

//go:embed record.html
var page string

// FileName suggests a name for the page.
func (r Record) FileName() string {
	return r.translate("commissioning") + r.Written.Format("-2006-01-02-150405") + ".html"
}

// CutOff says, in English, what protects the site from a siren that sticks on.
func (r Record) CutOff() string {
	has := func(role config.Role) bool {
		return slices.ContainsFunc(r.Summary.Pins, func(p summary.Pin) bool { return p.Role == role })
	}
	switch {
	case has(config.RoleArm):
		return "It closes only while a program sounds."
	case has(config.RoleHeartbeat):
		return "It opens if the software hangs, but not for a wrong pin, a wrong polarity or a welded relay. An arm output is recommended."
	}
	return "None is configured. An arm output is recommended."
}

// Write writes one self-contained page. The template escapes all text.
func (r Record) Write(w io.Writer) error {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"t":        func(text any) string { return r.translate(fmt.Sprint(text)) },
		"plain":    plain.Text,
		"duration": textfile.FormatDuration,
		"when": func(t time.Time) string {
			return t.In(r.Written.Location()).Format(r.translate("2006-01-02 15:04:05 MST"))
		},
		"diagram": func(p summary.Program) template.HTML {
			lane, end := diagram.Program(p.Output, p.Steps)
			return diagram.Diagram{Title: p.Name, End: max(end, time.Minute), Lanes: []diagram.Lane{lane}}.SVG()
		},
	}).Parse(page)).Execute(w, r)
}

func (r Record) translate(english string) string {
	if text, known := german[english]; known && r.Language == "de" {
		return text
	}
	return english
}

var german = map[string]string{
	"commissioning":                          "inbetriebnahme",
	"2006-01-02 15:04:05 MST":                "02.01.2006 15:04:05 MST",
	"Commissioning record":                   "Inbetriebnahmeprotokoll",
	"Written":                                "Erstellt",
	"Configuration (SHA-256)":                "Konfiguration (SHA-256)",
	"Cabinet's clock":                        "Uhr des Steuergeräts",
	"unproven":                               "unbestätigt",
	"confirmed":                              "bestätigt",
	"Radio":                                  "Funkgerät",
	"ready":                                  "bereit",
	"POCSAG reception":                       "POCSAG-Empfang",
	"nothing heard yet":                      "noch nichts empfangen",
	"Standing faults":                        "Anstehende Störungen",
	"none":                                   "keine",
	"Switched off":                           "Abgeschaltet",
	"POCSAG addresses":                       "POCSAG-Adressen",
	"TETRA addresses":                        "TETRA-Adressen",
	"Function":                               "Funktion",
	"Authentication":                         "Authentifizierung",
	"Program":                                "Programm",
	"sets the clock":                         "stellt die Uhr",
	"Sub-address":                            "Sub-Adresse",
	"Permitted senders":                      "Berechtigte Alarmgeber",
	"Reports go to":                          "Meldungen gehen an",
	"Inputs and outputs":                     "Ein- und Ausgänge",
	"Line":                                   "Leitung",
	"Purpose":                                "Zweck",
	"State":                                  "Zustand",
	"output":                                 "Ausgang",
	"input":                                  "Eingang",
	"inverted":                               "invertiert",
	"closed":                                 "geschlossen",
	"open":                                   "offen",
	"siren":                                  "Sirene",
	"aux":                                    "Sonderfunktion",
	"fault":                                  "Störungsanzeige",
	"heartbeat":                              "Lebenszeichen",
	"arm":                                    "Freigabe des Abschaltrelais",
	"Cut-off relay":                          "Abschaltrelais",
	"It closes only while a program sounds.": "Es schließt nur, solange ein Programm läuft.",
	"It opens if the software hangs, but not for a wrong pin, a wrong polarity or a welded relay. An arm output is recommended.": "Es öffnet, wenn die Software hängt, aber nicht bei falschem Pin, falscher Polarität oder verschweißtem Relais. Empfohlen ist ein arm-Ausgang.",
	"None is configured. An arm output is recommended.":                                                                          "Keines konfiguriert. Empfohlen ist ein arm-Ausgang.",
	"door":              "Türkontakt",
	"mains":             "Netz",
	"battery":           "Batterie",
	"collective":        "Sammelstörung",
	"confirm":           "Rückmeldekontakt",
	"button":            "Druckknopfmelder",
	"receiver":          "Fünfton-Empfänger",
	"Programs":          "Programme",
	"start delay up to": "Anlaufverzögerung bis",
	"switches off":      "schaltet aus:",
	"Tests and alarms":  "Prüfungen und Alarme",
	"The newest entries of the cabinet's journal.": "Die neuesten Einträge aus dem Journal des Steuergeräts, in dessen Wortlaut.",
	"No test has been run.":                        "Es wurde keine Prüfung durchgeführt.",
	"Time":                                         "Zeit",
	"Result":                                       "Ergebnis",
	"Details":                                      "Einzelheiten",
	"fired":                                        "ausgelöst",
	"not_fired":                                    "nicht ausgelöst",
	"cut_short":                                    "abgebrochen",
	"self_test":                                    "Selbsttest",
	"sent":                                         "gemeldet",
	"config":                                       "Konfiguration",
	"Place, date":                                  "Ort, Datum",
	"Technician":                                   "Errichter",
	"Operator":                                     "Betreiber",
	"This record is no BOS approval.":              "Dieses Protokoll ist keine BOS-Zulassung.",
}
