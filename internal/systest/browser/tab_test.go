//go:build linux && browser

package browser

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/sirene/sirene/internal/systest/harness"
)

func TestMain(m *testing.M) { harness.Main(m, 5) }

// serve starts sirene ui or sirene sandbox, and returns the address that it prints.
func serve(t *testing.T, args ...string) (url string, process *harness.Process) {
	t.Helper()
	cmd := exec.Command(harness.Binary(), append(args, "--no-browser", "--listen", "127.0.0.1:0")...)
	cmd.Env = append(os.Environ(), "TMPDIR="+t.TempDir())
	stdout, err := cmd.StdoutPipe()
	harness.Check(t, err)
	process = harness.Launch(t, cmd)
	url, err = bufio.NewReader(stdout).ReadString('\n')
	harness.Check(t, err)
	return strings.TrimSpace(url), process
}

// A server that has been ended, and the form to log in, are no mistakes of a page.
var expectedOnConsole = regexp.MustCompile(`ERR_CONNECTION|ERR_EMPTY_RESPONSE|status of 401`)

// tab is a browser in the hands of a German technician. Any error on its console, such as a breach of the security policy, fails the test.
type tab struct {
	*testing.T
	ctx      context.Context
	keyboard bool // the mouse works only the sandbox's panel
}

func open(t *testing.T, url string) tab {
	t.Helper()
	path := ""
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if found, err := exec.LookPath(name); err == nil && path == "" {
			path = found
		}
	}
	if path == "" {
		t.Skip("there is no Chromium on the PATH")
	}
	allocator, endBrowser := chromedp.NewExecAllocator(context.Background(), append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(path), chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("accept-lang", "de-DE"), chromedp.Flag("lang", "de-DE"),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("allow-insecure-localhost", true), chromedp.DisableGPU)...)
	ctx, endTab := chromedp.NewContext(allocator)
	ctx, endTime := context.WithTimeout(ctx, 5*time.Minute)
	b := tab{T: t, ctx: ctx}
	t.Cleanup(func() { endTime(); endTab(); endBrowser() })
	b.do(chromedp.EmulateViewport(1366, 650)) // what a browser leaves of a screen 768 high
	console, listened := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(listened)
		for message, err := range console {
			if text := fmt.Sprintf("%+v", message); err == nil && !expectedOnConsole.MatchString(text) && (strings.Contains(text, "error") || strings.Contains(text, "exception")) {
				t.Errorf("on the console: %s", text)
			}
		}
	}()
	t.Cleanup(func() { endTime(); <-listened })
	b.do(chromedp.Navigate(url))
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	harness.Check(b.T, chromedp.Do(b.ctx, steps...))
}

// ask evaluates an expression. It gives nothing while a screen is being replaced.
func (b tab) ask(format string, args ...any) string {
	answer, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+fmt.Sprintf(format, args...)+")"))
	return answer
}

func (b tab) until(format string, args ...any) {
	b.Helper()
	for giveUp := time.Now().Add(30 * time.Second); b.ask(`document.readyState == "complete" && !!(`+format+")", args...) != "true"; time.Sleep(40 * time.Millisecond) {
		if time.Now().After(giveUp) {
			b.Fatalf("never true: %s\nThe screen says:\n%s", fmt.Sprintf(format, args...), b.ask("document.body.innerText"))
		}
	}
}

// sees waits for an element that shows a text.
func (b tab) sees(selector, text string) {
	b.Helper()
	b.until("[...document.querySelectorAll(%q)].some(e => e.checkVisibility() && e.innerText.includes(%q))", selector, text)
}

// click uses the mouse, so it fails on what is covered.
func (b tab) click(selector string) {
	b.Helper()
	b.sees(selector, "")
	if b.keyboard && !strings.HasPrefix(selector, "#world-") {
		b.reach(selector)
		b.do(chromedp.KeyEvent("\r"))
		return
	}
	var x, y float64
	_, err := fmt.Sscan(b.ask(`(e => { e.scrollIntoView({block: "center"}); const r = e.getBoundingClientRect(); return (r.x + r.width/2) + " " + (r.y + r.height/2) })(document.querySelector(%q))`, selector), &x, &y)
	harness.Check(b.T, err)
	b.do(chromedp.MouseClickXY(x, y))
}

// reach puts the cursor on an element. By keyboard it takes Tab or Shift-Tab, and the focus must then show.
func (b tab) reach(selector string) {
	b.Helper()
	if !b.keyboard {
		b.until(`(e => { e.focus(); return document.activeElement == e })(document.querySelector(%q))`, selector)
		return
	}
	const mostPresses = 80
	for range mostPresses {
		switch b.ask(`(e => e == document.activeElement ? "here" : e.compareDocumentPosition(document.activeElement) & Node.DOCUMENT_POSITION_FOLLOWING ? "back" : "on")(document.querySelector(%q))`, selector) {
		case "here":
			if flaw := b.ask(`(e => (r => document.hasFocus() && getComputedStyle(e).outlineStyle == "none" ? "has no outline" :
				e.contains(document.elementFromPoint(r.x + r.width/2, r.y + r.height/2)) ? "" : "is covered")(e.getBoundingClientRect()))(document.activeElement)`); flaw != "" {
				b.Errorf("with the focus on it, %s %s", selector, flaw)
			}
			return
		case "back":
			b.do(chromedp.KeyEvent("\t", chromedp.KeyModifiers(kb.ModifierShift)))
		default:
			b.do(chromedp.KeyEvent("\t"))
		}
	}
	b.Fatalf("Tab never reaches %s", selector)
}

func byID(id string) string { return fmt.Sprintf("[id=%q]", id) }

// leave runs what leads to a new screen, and waits for that.
func (b tab) leave(action func()) {
	b.Helper()
	b.ask("window.old = true")
	action()
	b.until("!window.old")
	if text := b.ask("document.documentElement.outerHTML"); strings.Contains(text, "[[page.") || strings.Contains(text, "[[board.") || strings.Contains(text, "no value") {
		b.Errorf("a message is missing or incomplete in:\n%s", text)
	}
}

func (b tab) follow(selector string) { b.Helper(); b.leave(func() { b.click(selector) }) }

func (b tab) enter() { b.Helper(); b.leave(func() { b.do(chromedp.KeyEvent("\r")) }) }

func (b tab) visit(path string) { b.Helper(); b.leave(func() { b.ask("location.assign(%q)", path) }) }

// fill replaces a field's text, and leaves the cursor in it.
func (b tab) fill(id, text string) {
	b.Helper()
	b.reach(byID(id))
	b.until(`(e => { e.select(); return document.execCommand("insertText", false, %q) })(document.activeElement)`, text)
}

// tick turns a box over with the space bar.
func (b tab) tick(id string) {
	b.Helper()
	b.reach(byID(id))
	b.do(chromedp.KeyEvent(" "))
}

// choose picks from a list by the entry's first letter.
func (b tab) choose(id, value string) {
	b.Helper()
	b.reach(byID(id))
	b.do(chromedp.KeyEvent(value[:1]))
	b.until(`document.activeElement.value == %q`, value)
}

// picture saves the screen as it is.
func (b tab) picture(name string) {
	b.Helper()
	if dir := os.Getenv("SIRENE_SCREENSHOTS"); dir != "" {
		png, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
		harness.Check(b.T, err)
		harness.Check(b.T, os.WriteFile(filepath.Join(dir, name+"."+b.ask("document.documentElement.lang")+".png"), png, 0o644))
	}
}

// pictures checks that a screen fits the width and has Stop in sight, and saves it in both languages.
func (b tab) pictures(name string) {
	b.Helper()
	for range 2 {
		b.until(`main.scrollWidth <= main.clientWidth && (r => r.right <= innerWidth && r.top >= 0)(document.getElementById("stop").getBoundingClientRect())`)
		if os.Getenv("SIRENE_SCREENSHOTS") == "" {
			return
		}
		b.picture(name)
		b.follow(".language")
	}
}
