//go:build linux && browser

package browser

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sirene/sirene/internal/systest/harness"
)

const (
	hostileName = `Süd "><img src=x onerror=window.hacked=1>{{.}}\`
	secretKey   = "5e1f0c7a9b3d48e2a6c4f1079d2b8e35c07a41f69e8d3b52a1c6f4097e2d8b13"
)

func TestAWholeVisitFromBlankUnitToRecordByKeyboard(t *testing.T) {
	t.Parallel()
	url, _ := serve(t, "sandbox", "--blank")
	b := open(t, url)
	b.keyboard = true
	began := time.Now()
	b.sees("h1", "Passwort vergeben")
	b.pictures("new-password")
	b.fill("password", "geheim-112")
	b.fill("again", "geheim-112")
	b.enter()

	enterAddresses(b)
	b.sees("#preview", "Pin 11")
	b.fill("pin.door", "17")
	b.sees(".mistake", "GPIO 17 ist schon belegt")
	b.fill("pin.door", "5")
	b.sees("#preview", "Pin 29")
	b.pictures("2-wiring")
	b.follow("#next")
	b.sees(".facts.added", "Türkontakt: GPIO 5")
	b.sees(".facts.added", "Sub-Adresse 28818 → Warnung")
	b.pictures("3-send")
	showsNoKey(b)
	b.follow("#send")

	tryEverything(b)
	b.sees("#all-well", "")
	b.until(`!document.querySelector(".checks .warn")`)
	b.pictures("8-record")
	b.fill("technician", "Elektro <b>Huber</b>")
	b.ask(`document.querySelector("form.step").target = "_self"`)
	b.follow("#print")
	for _, text := range []string{hostileName, "Elektro <b>Huber</b>", "Probeton gehört", "Probealarm über POCSAG", "18818"} {
		b.sees("body", text)
	}
	b.until(`!window.hacked && !document.querySelector("img") && document.styleSheets.length > 0`)
	showsNoKey(b)
	b.picture("record")
	t.Logf("from blank unit to record in %v", time.Since(began).Round(100*time.Millisecond))

	b.visit("/config")
	b.until(`text.value.includes('keys = "keys.toml"')`)
	showsNoKey(b)
}

func showsNoKey(b tab) {
	b.Helper()
	if page := b.ask("document.documentElement.outerHTML"); page == "" || strings.Contains(page, secretKey[:16]) {
		b.Error("the key is in the page")
	}
}

func enterAddresses(b tab) {
	b.sees("h1", "Standort und Alarmadressen")
	b.pictures("1-addresses-empty")
	b.follow("#next")
	b.sees(".mistake", "Kreuzen Sie unten TETRA")
	b.until(`document.activeElement.id == "name"`)
	b.fill("name", hostileName)
	b.choose("region", "bayern")
	b.tick("tetra")
	b.fill("senders", "1 234 567")
	b.fill("report_to", "1234567")
	b.fill("group.0.gssi", "1111111")
	b.fill("group.0.loops", "2881")
	b.sees(".mistake", "Eine Schleife hat fünf Ziffern")
	b.fill("group.0.loops", "28 818")
	b.sees("#preview tr", "18818\tFeueralarm")
	b.pictures("1-addresses-tetra")

	b.tick("pocsag")
	b.fill("frequency", "173,24")
	b.fill("ric.0.ric", "123450")
	for _, function := range []string{"A", "C", "D"} {
		b.tick("ric.0." + function)
	}
	b.fill("ric.0.B.secret", secretKey[:62])
	b.sees(".mistake", "62 statt 64 Stellen")
	b.picture("1-addresses-pocsag")

	b.click("#world-cable")
	b.sees("#lost", "Keine Verbindung")
	b.picture("lost")
	b.click("#world-cable")
	b.until(`!document.getElementById("lost") && document.getElementById("ric.0.B.secret").value.length == 62`)
	b.fill("ric.0.B.secret", secretKey)
	b.enter()
}

func tryEverything(b tab) {
	b.sees("#site", hostileName)
	b.follow("#do-dry-run")
	b.click("#world-door")
	b.sees("#input-door.good", "Tür offen")
	b.sees("#input-mains.todo", "Netz da")
	b.pictures("4-inputs")
	b.click("#world-door")
	b.click("#world-mains")
	b.sees("#input-mains.good", "Netz fehlt")
	b.click("#world-mains")
	b.click("#world-press-button")
	b.sees("#input-button.good", "")
	b.follow("#next")

	b.sees(".checklist .good", "eingebucht")
	b.sees(".checklist .good", "POCSAG-Empfang")
	b.pictures("5-reception")
	b.follow("#do-selftest")
	b.follow("#next")

	b.sees("#muted", "")
	b.click("#world-neighbour")
	b.sees(".records", "nicht beachtet")
	b.click("#world-callout")
	b.sees("#alarm-TETRA.good", "Feueralarm")
	b.pictures("6-alarm")
	// An alarm that comes while the cable is out still counts.
	b.click("#world-cable")
	b.sees("#lost", "")
	b.click("#world-page")
	b.click("#stop")
	b.sees("#notice", "NICHT erreicht")
	b.click("#world-cable")
	b.sees("#alarm-POCSAG.good", "Feueralarm")
	b.sees("#relays", "Sirene still")
	b.follow("#next")

	b.follow("#do-test")
	b.sees("h1", "„Probe“ jetzt auslösen?")
	b.sees("#relays", "Sirene still")
	b.picture("confirm")
	b.follow("#confirm")
	b.sees("#relays", "Sirene heult")
	b.sees("#relays", "Sirene still")
	b.pictures("7-tone")
	b.follow("#heard")
}

func TestTheLiveViewFollowsTheWorld(t *testing.T) {
	t.Parallel()
	url, sirene := serve(t, "sandbox")
	b := open(t, url)
	b.sees("#headline", "Alarmbereit")
	b.sees("#why", "kein Alarm")
	b.sees(".rows", "eingebucht")
	b.pictures("overview")

	b.click("#sound")
	b.click("#world-callout")
	b.sees("#headline", "Feueralarm läuft")
	b.sees("#relays", "Sirene heult")
	b.until(`motor.audio.state == "running" && motor.rotor.frequency.value > 200 && document.querySelector(".diagram svg")`)
	b.sees("#codes", "57344")
	b.pictures("overview-sounding")
	b.do(chromedp.KeyEvent(kb.Escape))
	b.sees("#relays", "Sirene still")

	b.click("#world-forge_callout")
	b.sees("#why", "abgewiesen")
	b.sees("#verdict", "darf nicht alarmieren")
	b.click("#world-door")
	b.sees("#faults", "Was tun:")
	b.sees("#codes", "57351")
	b.pictures("overview-fault")

	b.visit("/journal")
	b.pictures("journal")
	b.fill("text", "abgewiesen")
	b.enter()
	b.until(`document.querySelectorAll("#records tbody tr").length == 1`)
	b.click("#world-forge_page")
	b.sees("#records tbody tr", "POCSAG 123450")
	b.ask(`fetch(document.querySelector("a[href*=csv]").href).then(r => r.text()).then(t => window.csv = t)`)
	b.until(`window.csv?.split("\n").filter(line => line.includes(";refused;")).length == 2 && !csv.includes(";fired;")`)

	b.visit("/tools")
	b.pictures("tools")
	b.follow("#do-off")
	b.sees("#site", "Sirene stumm, noch 30 min")
	b.visit("/")
	b.pictures("overview-off")
	b.follow("#do-on")
	b.sees("#notice", "Die Sirene ist scharf")

	b.visit("/tools")
	b.follow("#logout")
	b.sees("h1", "Anmelden")
	b.pictures("login")
	b.click("#world-cable")
	b.sees("#findings", "Kein Servicekabel")
	b.pictures("searching")
	b.follow(".language")
	b.sees("#findings", "No service cable")
	sirene.Kill()
	b.sees("#gone", "no longer running")
}

func TestAWrongPolarityIsRolledBackByStop(t *testing.T) {
	t.Parallel()
	url, _ := serve(t, "sandbox")
	b := open(t, url)
	b.sees("#headline", "")
	b.visit("/setup/wiring")
	b.tick("pin.siren.invert")
	b.follow("#next")
	b.sees(".box.warn", "SCHALTET ER EIN")
	b.follow("#send")
	b.sees("#trial", "Ist alles still")
	b.sees("#relays li.on", "Sirenenrelais")
	b.pictures("trial")
	b.ask(`document.getElementById("stop").addEventListener("click", () => window.stopped = true)`)
	b.do(chromedp.KeyEvent(kb.Escape)) // counts only while a program sounds
	b.until("!window.stopped")
	b.click("#stop")
	b.sees("#relays li:not(.on)", "Sirenenrelais")
	b.until(`!document.getElementById("trial")`)

	b.visit("/config")
	b.pictures("editor")
	b.fill("text", strings.Replace(b.ask("text.value"), "line = 17", "lien = 17", 1))
	b.follow("#next")
	b.sees(".box.bad", "Zeile")
	b.fill("text", strings.Replace(b.ask("text.value"), "lien = 17", "line = 6 # umgeklemmt", 1))
	b.follow("#next")
	b.sees(".difference .added", "# umgeklemmt")
	b.sees(".facts.removed", "GPIO 17")
	b.pictures("editor-send")

	keys := filepath.Join(t.TempDir(), "keys.toml")
	harness.Check(t, os.WriteFile(keys, []byte("[[key]]\nric = 123450\nfunction = \"B\"\nkey = \""+secretKey+"\"\n"), 0o600))
	b.visit("/config")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#file"), []string{keys}))
	b.follow("#next")
	b.sees("#notice", "Das sieht nach Schlüsseln aus")
	showsNoKey(b)
	b.do(chromedp.SetUploadFiles(chromedp.CSS("#keys"), []string{keys}))
	b.follow("#next")
	b.sees("main .bad", "Für RIC 123450 A fehlt der Schlüssel")
	b.until(`!document.getElementById("send")`)
	b.pictures("refused")
	showsNoKey(b)
}
