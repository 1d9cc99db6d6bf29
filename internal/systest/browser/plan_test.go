//go:build linux && browser

package browser

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/systest/harness"
)

func openPlan(b tab, d *invent.District, keys string) {
	dir := b.TempDir()
	sheet, base := d.Files()
	for id, data := range map[string][]byte{"sheet": sheet.Data, "base": base.Data, "keys": []byte(keys)} {
		path := filepath.Join(dir, map[string]string{"sheet": sheet.Path, "base": base.Path, "keys": "keys.toml"}[id])
		harness.Check(b.T, os.WriteFile(path, data, 0o600))
		if len(data) > 0 {
			b.do(chromedp.SetUploadFiles(byID(id), []string{path}))
		}
	}
	b.follow("#open")
}

func TestFromTheSheetToACabinetThatSoundsWithOnlyThePasswordTyped(t *testing.T) {
	t.Parallel()
	d := invent.New(9)
	d.Base = "keys = \"kreis.toml\"\n" + d.Base + "[pocsag]\ncommand = [\"rtl_fm\", \"-f\", \"173.24M\", \"-s\", \"22050\", \"-\"]\n"
	d.Rows[1].RIC, d.Rows[1].Settings, d.Rows[2].Site, d.Rows[8].Loops = "123450 C", "siren.start_delay = 0s", hostileName, "2810528902"
	keys := fmt.Sprintf("[[key]]\nric = 123450\nfunction = \"C\"\nkey = %q\n", secretKey)
	url, _ := serve(t, "sandbox", "--blank")
	b := open(t, url)
	b.sees("h1", "Passwort vergeben")
	b.follow(`nav [href="/plan"]`)
	b.pictures("plan-open")
	openPlan(b, d, keys)
	b.sees("#tally", "8 offen")
	b.sees("details", "Zeile 10, Zelle E10")
	b.follow("#cabinet a")
	b.fill("password", "geheim-112")
	b.fill("again", "geheim-112")
	b.enter()

	b.sees("#cabinet", "Dieser Schrank ist leer")
	b.sees("#stops", hostileName)
	b.until(`!window.hacked`)
	b.pictures("plan-blank")
	b.follow("#site-schule-altdorf button")
	b.sees("#preview tr", "18101\tFeueralarm")
	b.pictures("plan-picked")
	showsNoKey(b)
	b.follow("#next")
	b.follow("#next")
	b.sees(".facts.added", "Sub-Adresse 28000 → Warnung")
	showsNoKey(b)
	b.follow("#send")
	b.sees("#site", "Schule Altdorf")
	for _, alarm := range [][3]string{{"feuer", "#world-callout", "Feueralarm"}, {"warnung", "#world-page", "Warnung"}} {
		b.choose("world-program", alarm[0])
		b.click(alarm[1])
		b.sees("#site[data-state=sounding]", alarm[2])
		b.click("#stop")
		b.sees("#relays", "Sirene still")
	}

	b.visit("/plan")
	b.sees("#cabinet .good", "Dieser Schrank ist Schule Altdorf und entspricht dem Plan")
	b.sees("#site-schule-altdorf", "Fertig")
	d.Rows[1].Subs += ", 17000=feuer"
	b.click("details:last-child summary")
	openPlan(b, d, "")
	b.sees("#cabinet .warn", "neu: Sub-Adresse 17000 (GSSI 1111111) = feuer")
	b.sees("#tally", "1 abweichend")
	b.pictures("plan-differs")
	b.sees("#site", "Alarmbereit")
	b.follow("#follow")
	b.follow("#next")
	b.follow("#next")
	b.sees(".facts.added", "Sub-Adresse 17000")
	b.follow("#send")
	b.visit("/plan?search=schule")
	b.sees("#tally", "1 fertig")
	b.until(`stops.rows.length == 2`)
}
