//go:build linux && browser

package browser

import (
	"bufio"
	"crypto/x509"
	"encoding/pem"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/tetra"
)

// post is sirene monitor run, on a simulated radio.
type post struct {
	*testing.T
	dir     string
	radio   *harness.Radio
	process *harness.Process
}

func newPost(t *testing.T, district *invent.District) *post {
	p := &post{T: t, dir: t.TempDir(), radio: harness.NewRadio()}
	sheet, base := district.Files()
	p.write("sirenen.csv", sheet.Data)
	p.write("base.toml", base.Data)
	port, err := wire.New(filepath.Join(p.dir, "radio"), p.radio.Hear)
	harness.Check(t, err)
	t.Cleanup(port.Unplug)
	go p.radio.Speak(port, t.Context().Done())
	return p
}

func (p *post) write(name string, data []byte) {
	harness.Check(p.T, os.WriteFile(filepath.Join(p.dir, name), data, 0o600))
}

func (p *post) command(args ...string) *exec.Cmd {
	cmd := exec.Command(harness.Binary(), append(append([]string{"monitor"}, args...), "--data", "data")...)
	cmd.Dir, cmd.Env = p.dir, append(os.Environ(), "SIRENE_NEW_PASSWORD="+monitorPassword)
	return cmd
}

func (p *post) manage(args ...string) {
	p.Helper()
	if said, err := p.command(args...).CombinedOutput(); err != nil {
		p.Fatalf("%q: %v: %s", args, err, said)
	}
}

func (p *post) start(args ...string) (url string) {
	cmd := p.command(append([]string{"run", "sirenen.csv", "--base", "base.toml", "--radio", filepath.Join(p.dir, "radio")}, args...)...)
	stdout, err := cmd.StdoutPipe()
	harness.Check(p.T, err)
	p.process = harness.Launch(p.T, cmd)
	url, err = bufio.NewReader(stdout).ReadString('\n')
	harness.Check(p.T, err)
	harness.Check(p.T, p.radio.Routing())
	return strings.TrimSpace(url)
}

// send has so many sites, from one on, each send a code. The first site is 1.
func (p *post) send(code feedback.Code, first, sites int) {
	p.radio.Change(func(r *radio.Radio, now time.Duration) {
		for i := range sites {
			r.Relay(now, tetra.ISSI(invent.FirstISSI+first-1+i), radio.Transmission{To: invent.Monitor, Status: true, Data: tetra.Status(uint16(code)).Data})
		}
	})
}

// certify borrows the certificate of Go's own test server.
func (p *post) certify() {
	server := httptest.NewTLSServer(nil)
	server.Close()
	key, err := x509.MarshalPKCS8PrivateKey(server.TLS.Certificates[0].PrivateKey)
	harness.Check(p.T, err)
	p.write("cert.pem", pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))
	p.write("key.pem", pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}))
}

const monitorPassword = "drei kleine Sirenen"

func (b tab) logInAs(name, password string) {
	b.Helper()
	b.fill("name", name)
	b.fill("password", password)
	b.enter()
}

// hears waits for the signal that the page plays, or with "undefined" for silence.
func (b tab) hears(signal string) { b.Helper(); b.until("String(playing?.name) == %q", signal) }

// showsGreen looks at the colours themselves.
func (b tab) showsGreen(want bool) {
	b.Helper()
	b.until(`[...document.querySelectorAll(".good")].some(e => getComputedStyle(e).getPropertyValue("--tone") == "#12692f") == %v`, want)
}

// boardPictures checks that a screen fits the width, and saves it in both languages.
func (b tab) boardPictures(name string) {
	b.Helper()
	for range 2 {
		b.until("main.scrollWidth <= main.clientWidth && document.body.scrollWidth <= innerWidth")
		if os.Getenv("SIRENE_SCREENSHOTS") == "" {
			return
		}
		b.picture("monitor-" + name)
		b.follow(".language")
	}
}

func TestLoginAndAcknowledgementOverTLS(t *testing.T) {
	t.Parallel()
	const hostile = `<img src=x onerror="alert(1)">`
	district := invent.New(8)
	district.Rows[1].Site = hostile
	p := newPost(t, district)
	p.certify()
	b := open(t, p.start("--listen", "127.0.0.1:0", "--tls-cert", "cert.pem", "--tls-key", "key.pem")+"sites/2")
	b.sees("main", "Es gibt noch kein Konto")
	p.manage("user", "add", "Wand", "--role", "viewer")
	p.manage("user", "add", "Eva Maier", "--role", "operator")
	for b.ask(`document.querySelector("code") != null`) == "true" {
		b.visit("/sites/2")
	}
	b.boardPictures("login")
	b.logInAs("Wand", "ein falsches Wort")
	b.sees("main", "Name oder Passwort ist falsch")
	b.logInAs("Wand", monitorPassword)
	b.sees("h1", hostile)

	p.send(feedback.Available, 1, 8)
	p.send(feedback.Sabotage, 2, 1)
	b.sees("#banners", "Sabotage: "+hostile)
	b.sees("main", "darf nur ansehen")
	b.follow("#logout")
	b.logInAs("eva maier", monitorPassword)
	b.keyboard = true
	b.follow("#banners .button")
	b.fill("note", "Polizei verständigt")
	p.send(feedback.DoorShut, 2, 1)
	b.sees("#banners", "wieder zu")
	b.boardPictures("acknowledge")
	if os.Getenv("SIRENE_SCREENSHOTS") != "" { // which has loaded the screen anew
		b.fill("note", "Polizei verständigt")
	}
	b.enter()
	b.sees("#tile-ok.lit", "8")
	b.visit("/sites/2")
	b.sees("#events", "Sabotage quittiert von Eva Maier: Polizei verständigt")

	b.showsGreen(true)
	p.manage("user", "remove", "Eva Maier")
	b.sees("#gone", "Die Anmeldung gilt nicht mehr")
	b.showsGreen(false)
	b.picture("monitor-expired")
	b.follow("#gone a")
	b.sees("h1", "Anmelden")
}

func TestAPageThatHasLostItsServerSaysSoAndCarriesOn(t *testing.T) {
	t.Parallel()
	p := newPost(t, invent.New(8))
	url := p.start("--listen", "127.0.0.1:0")
	b := open(t, url)
	p.send(feedback.Available, 1, 8)
	b.sees("#tile-ok.lit", "8")
	b.click("#mute button")
	b.until("mute.hidden")

	p.process.Signal(syscall.SIGSTOP) // as when a cable is pulled, nothing says that the connection has ended
	b.sees("#gone", "Keine Verbindung zum Monitor")
	b.showsGreen(false)
	b.hears("blind")
	b.picture("monitor-lost")
	p.process.Kill()
	address, _, _ := strings.Cut(strings.TrimPrefix(url, "http://"), "/")
	p.start("--listen", address)
	b.showsGreen(true)
	b.hears("undefined")
	p.send(feedback.Sabotage, 1, 5)
	b.hears("sabotage")

	b.follow(`#banners [href="/alerts"]`)
	b.fill("by", "Huber")
	b.tick("tick-all")
	b.picture("monitor-alerts")
	b.follow("#acknowledge")
	b.sees("#sites", "quittiert von Huber")
	b.until(`!document.querySelector("#banners .sabotage")`)
}

func TestTheSandboxsDistrict(t *testing.T) {
	t.Parallel()
	url, _ := serve(t, "sandbox", "--district")
	b := open(t, url)
	b.sees("#tile-ok.lit", "36")
	b.sees("#mute", "Der Alarmton ist aus")
	b.picture("monitor-well")
	pick := func(list string, entry int) { b.ask("document.getElementById(%q).selectedIndex = %d", list, entry) }

	b.click("#world-door")
	b.sees("#banners", "Sabotage: Gerätehaus Altdorf")
	b.hears("sabotage")
	pick("world-municipality", 2)
	b.click("#world-cut")
	pick("world-site", 8)
	b.click("#world-off")
	pick("world-site", 21)
	b.click("#world-radio")
	b.sees("#tile-fault", "7")
	b.boardPictures("board")
	for _, view := range []string{"map", "wall"} {
		b.visit("/?view=" + view)
		b.boardPictures(view)
	}
	b.visit("/")
	b.follow("#banners .button")
	b.fill("by", "Huber")
	b.enter()
	b.sees("#sites", "quittiert von Huber")
	b.hears("undefined")

	b.follow("#world-warning")
	b.sees("#heading", "Warnung: 34 von 36")
	b.sees("#tile-failed", "1")
	b.sees("#verdicts tr:nth-child(2)", "Bauhof Erlenfeld")
	b.boardPictures("warning-day")
	b.until(`fetch(csv.href).then(r => r.text()).then(text => window.file = text) && window.file?.includes("Rathaus Neubrück;Neubrück;4200009;Warnung;Nicht ausgelöst")`)
	b.visit(b.ask(`paper.getAttribute("href")`))
	b.until(`document.querySelectorAll("tbody tr").length == 36`)
	b.picture("monitor-paper")
	b.visit("/warning-day")
	b.sees("#callouts a", "Warnung, Schleife 28 000")
	b.boardPictures("question")
	b.fill("typed", "28 101 F")
	b.enter()
	b.sees("#heading", "von 2 Sirenen")

	b.visit("/history")
	b.boardPictures("history")
	b.visit("/monitor")
	b.click("#world-unplug")
	b.sees("#health", "Keine Verbindung zum Funkgerät")
	b.hears("blind")
	b.boardPictures("itself")
	b.visit("/")
	b.sees("#tile-ok", "0")
	b.showsGreen(false)
	b.boardPictures("deaf")
	b.do(chromedp.EmulateViewport(390, 800))
	b.boardPictures("phone")
}

func TestTheBoardsCommandsSayWhatIsWrong(t *testing.T) {
	t.Parallel()
	p := newPost(t, invent.New(1))
	const run = "run sirenen.csv --base base.toml --radio radio "
	for _, c := range []struct {
		line   string
		status int
		says   string
	}{
		{run + "--listen 0.0.0.0:0", 2, "add --tls-cert and --tls-key"},
		{run + "--listen 8112", 2, "no address with a port"},
		{run + "--tls-cert base.toml", 2, "go together"},
		{run + "--tls-cert base.toml --tls-key base.toml", 1, "PEM"},
		{run + "--proxy 0.0.0.0/0", 2, "too many computers"},
		{"user list", 1, "--data names the folder"},
		{"user add Eva --role chief", 2, "viewer"},
		{"user add Eva --role viewer --login-lasts 5s", 2, "out of range"},
		{"user add Eva --role viewer", 0, "Eva can now log in"},
		{"user add EVA --role viewer", 1, "exists already"},
		{"user change eva", 2, "say what to change"},
		{"user change eva --role operator --login-lasts 2h", 0, "changed"},
		{"user list", 0, "operator  since"},
		{"user list", 0, "lasts 2h"},
		{"user password Adam", 1, "does not exist"},
		{"key add prometheus", 0, "sirene_"},
		{"key remove Prometheus", 0, "no longer"},
		{"key list", 0, "no key yet"},
		{"token --renew", 0, "restart the monitor"},
	} {
		cmd := p.command(strings.Fields(c.line)...)
		if said, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.status || !strings.Contains(string(said), c.says) {
			t.Errorf("%s: %v: %s", c.line, cmd.ProcessState, said)
		}
	}
}
