package board

import (
	"maps"
	"testing"
	"time"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/district/monitor/accounts"
	"github.com/sirene/sirene/internal/district/monitor/store"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/web"
)

func TestBehindAProxyOnlyAccountsAreAdmitted(t *testing.T) {
	t.Parallel()
	const password = "drei kleine Sirenen"
	data := t.TempDir()
	vault, err := store.OpenVault(data)
	check(t, err)
	register := accounts.Register{Vault: vault}
	check(t, register.AddPerson(t.Context(), "Eva Maier", accounts.Operator, password, 10*time.Minute))
	reader, err := register.AddProgram(t.Context(), "prometheus", accounts.Viewer)
	check(t, err)
	writer, err := register.AddProgram(t.Context(), "leitsystem", accounts.Operator)
	check(t, err)
	check(t, vault.Close())
	var proxy web.Proxy
	check(t, proxy.UnmarshalText([]byte("127.0.0.1")))
	d := newDesk(t, invent.New(2), data, web.Options{Proxies: []web.Proxy{proxy}})
	d.headers.Set("X-Forwarded-Proto", "https")
	d.headers.Set("Sec-Fetch-Site", "same-origin")
	d.sendAll(2, feedback.Sabotage)

	for _, path := range []string{"/", "/sites/1", "/history?format=csv", "/api/sites", "/metrics", "/healthz", "/nowhere"} {
		d.lacks(d.refused(401, path), "Altdorf", "4200001", "sirene_")
	}
	d.has(d.post(401, "/acknowledge"), "nichts wurde ausgeführt")
	d.has(d.post(401, "/login", "name", "Eva Maier", "password", "falsch"), "Name oder Passwort ist falsch")
	_, headers := d.ask(303, "POST", "/login", "name=eva+maier&next=//example.org/&password="+password)
	if headers.Get("Location") != "/" {
		t.Errorf("the login leads to %s", headers.Get("Location"))
	}
	page := d.get("/sites/1")
	d.has(page, "Ihre Anmeldung endet um", "Quittieren als Eva Maier")
	d.headers.Set("Sec-Fetch-Site", "cross-site")
	d.post(403, "/acknowledge", "alert", d.ticket(page))
	d.headers.Set("Sec-Fetch-Site", "same-origin")
	d.post(303, "/acknowledge", "alert", d.ticket(page), "by", "Jemand anderes")
	d.has(d.get("/api/sites/1"), `"by":"Eva Maier"`)
	before := maps.Clone(d.cookies)
	d.post(303, "/logout")
	d.cookies = before
	d.refused(401, "/")

	d.headers.Set("Authorization", "Bearer "+reader)
	page = d.get("/sites/2")
	d.has(page, "darf nur ansehen")
	signed := `{"by":"Huber","event":` + d.find(d.get("/api/sites/2"), `"event":(\d+)`) + "}"
	d.post(403, "/acknowledge", "alert", d.ticket(page), "by", "Huber")
	d.ask(403, "POST", "/api/sites/2/acknowledge", signed)
	d.post(403, "/monitor")
	d.post(403, "/api/notifications/test")
	d.has(d.get("/metrics"), "sirene_alerts 1")
	d.headers.Set("Authorization", "Bearer "+writer)
	answer, _ := d.ask(200, "POST", "/api/sites/2/acknowledge", signed)
	d.has(answer, `"by":"Huber (leitsystem)"`)
}
