//go:build wine && linux

// Package wine runs the Windows binary under Wine. It needs make wine-deps, and is no part of CI.
package wine

import (
	"bufio"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/systest/harness"
)

const patience = time.Minute

// windows is a new Wine prefix.
type windows struct {
	*testing.T
	prefix string
}

func (w windows) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Env = append(os.Environ(), "GOOS=windows", "GOARCH=amd64", "CGO_ENABLED=0",
		"WINEPREFIX="+w.prefix, "WINEDEBUG=-all", "WINEDLLOVERRIDES=mscoree,mshtml=;winemenubuilder.exe=d")
	return cmd
}

func (w windows) run(name string, args ...string) {
	w.Helper()
	// A file, since Wine's services would hold a pipe open.
	log, err := os.Create(filepath.Join(w.TempDir(), "log"))
	harness.Check(w.T, err)
	defer func() { _ = log.Close() }()
	cmd := w.command(name, args...)
	cmd.Stdout, cmd.Stderr = log, log
	if err := cmd.Run(); err != nil {
		said, _ := os.ReadFile(log.Name())
		w.Fatalf("%s: %v\n%s", name, err, said)
	}
}

func (w windows) sandboxFolders() []string {
	folders, _ := filepath.Glob(filepath.Join(w.prefix, "drive_c/users/*/Temp/sirene-sandbox-*"))
	return folders
}

func install(t *testing.T) (w windows, binary string) {
	w = windows{t, t.TempDir()}
	t.Cleanup(func() { _, _ = w.command("wineserver", "-k").Run(), w.command("wineserver", "-w").Run() }) // this prefix's alone
	binary = filepath.Join(t.TempDir(), "sirene.exe")
	w.run("go", "build", "-o", binary, "github.com/sirene/sirene")
	w.run("wine", "wineboot", "--init")
	w.run("x86_64-w64-mingw32-gcc", "-shared", "-o", filepath.Join(w.prefix, "drive_c/windows/system32/bcryptprimitives.dll"), "testdata/bcryptprimitives.c", "-ladvapi32")
	return w, binary
}

func TestTheWindowsBinaryServesTheSandbox(t *testing.T) {
	w, binary := install(t)
	w.run("wine", binary, "service", "ports")

	sandbox := w.command("wine", binary, "sandbox", "--no-browser")
	stdout, err := sandbox.StdoutPipe()
	harness.Check(t, err)
	harness.Check(t, sandbox.Start())
	defer time.AfterFunc(4*patience, func() { _ = sandbox.Process.Kill() }).Stop()
	line, err := bufio.NewReader(stdout).ReadString('\n')
	harness.Check(t, err)
	address, err := url.Parse(strings.TrimSpace(line))
	harness.Check(t, err)

	jar, _ := cookiejar.New(nil) // it fails on no options
	browser := &http.Client{Jar: jar, Timeout: patience}
	read := func(response *http.Response, err error) string {
		t.Helper()
		harness.Check(t, err)
		defer func() { _ = response.Body.Close() }()
		page, err := io.ReadAll(response.Body)
		if err != nil || response.StatusCode != http.StatusOK {
			t.Fatalf("%s, %v\n%s", response.Status, err, page)
		}
		return string(page)
	}
	await := func(text string) {
		t.Helper()
		for giveUp := time.Now().Add(patience); ; time.Sleep(200 * time.Millisecond) {
			if page := read(browser.Get(address.String())); strings.Contains(page, text) {
				t.Logf("the page shows %s", text)
				return
			} else if time.Now().After(giveUp) {
				t.Fatalf("no %s in\n%s", text, page)
			}
		}
	}
	await("Feuerwehrhaus Musterdorf")
	await(`data-sounding="false"`)
	read(browser.PostForm("http://"+address.Host+"/world", url.Values{"move": {"callout"}, "program": {"feuer"}}))
	await(`data-sounding="true"`)
	await("57344")

	running := w.sandboxFolders()
	harness.Check(t, sandbox.Process.Signal(os.Interrupt))
	if err := sandbox.Wait(); err != nil || len(running) != 1 || w.sandboxFolders() != nil {
		t.Errorf("after Ctrl-C: %v; its folders were %v, and are %v", err, running, w.sandboxFolders())
	}
}
