//go:build linux && browser

package browser

import (
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/sim/releases"
	"github.com/sirene/sirene/internal/systest/harness"
)

func TestAnUpdateFromThePage(t *testing.T) {
	t.Parallel()
	cabinet := harness.New(t, harness.Site{Config: "name = \"Schule Altdorf\"\nboard = { driver = \"rig\", port = \"pins\" }\noutput.siren.line = 17\nservice.port = \"service\"\n"})
	cabinet.NewUART(harness.Quality{Carries: 921600})
	cabinet.TakeUpdates()
	harness.CheapenPassword(t, cabinet.Path("state"), "geheim-112")
	cabinet.Start()
	address, _ := serve(t, "ui", "--port", cabinet.Path("laptop"))
	b := open(t, address)
	b.sees("#password", "")
	b.fill("password", "geheim-112")
	b.enter()
	b.visit("/tools")
	b.pictures("update-button")
	b.follow("#update")
	b.sees("main", "Version 1.0 für arm64")
	choose := func(deb, signature string) {
		t.Helper()
		b.do(chromedp.SetUploadFiles(chromedp.CSS("#package"), []string{deb}), chromedp.SetUploadFiles(chromedp.CSS("#signature"), []string{signature}))
		b.follow("#next")
	}

	// Larger than any other form may be.
	foreign := cabinet.Release("foreign.deb", releases.Deb(releases.Control("2.0"), make([]byte, 6<<20)), releases.NewSigner(2))
	choose(foreign, foreign+".minisig")
	b.sees("#update-message", "das Gerät vertraut nur")
	b.pictures("update-refused")

	deb := releases.Deb(releases.Control("0.9"), releases.Noise(700_000))
	older := cabinet.Release("older.deb", deb, harness.Operator)
	choose(older+".minisig", older)
	b.sees("h1", "Version 1.0 durch 0.9 ersetzen?")
	b.pictures("update-review")
	b.tick("allow_older")
	b.follow("#install")
	b.sees("#sent", "Noch etwa")
	b.picture("update-transfer")
	b.click("#stop")
	b.sees("#notice", "Gestoppt")
	b.click("#cancel")
	b.sees("#update-message", "abgebrochen")
	b.tick("allow_older")
	b.follow("#install")

	tell := cabinet.TakeRequest(deb)
	tell(service.UpdateSwitching, "")
	_, err := cabinet.Daemon.Wait()
	cabinet.Check(err)
	cabinet.Start()
	tell(service.UpdateOnTrial, "")
	b.sees("#phase", "um sich zu bewähren")
	b.pictures("update-trial")
	tell(service.UpdateRolledBack, "the new version has a fault that the old one had not (radio): it does not answer")
	b.sees("#update-message", "Version 0.9 wurde zurückgenommen, es läuft wieder 1.0: die neue Version hat eine Störung")
	b.pictures("update-rolled-back")

	choose(older, older+".minisig")
	b.tick("allow_older")
	b.follow("#install")
	cabinet.TakeRequest(deb)(service.UpdateInstalled, "")
	b.sees("#update-message.good", "Version 0.9 ist anstelle von 1.0 installiert")
	b.pictures("update-done")
}
