//go:build linux

package district

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/district/monitor/notify/notifytest"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/systest/harness"
)

func TestACabinetsDoorReachesTheBoardAMailServerAndAWebhook(t *testing.T) {
	mail, hook := notifytest.StartMail(t, nil, false), notifytest.StartWebhook(t)
	p := newPost(t, 2, fmt.Sprintf("[smtp]\nhost = \"127.0.0.1\"\nport = %d\nsecurity = \"none\"\nfrom = \"sirenen@example.org\"\n"+
		"[[mail]]\nto = \"ils@example.org\"\n[[webhook]]\nurl = %q\n", mail.Port, hook.URL))
	p.check(p.Start())
	p.run("check", "--send", "data/monitor.toml")
	if letter, post := mail.Next(), hook.Next(); letter.Subject != "[Sirenen] Testnachricht" || post.Subject != letter.Subject {
		t.Errorf("%+v, %+v", letter, post)
	}

	c := harness.New(t, harness.Site{Config: base + "group = [{ gssi = 1111111, loops = [\"28 000\"] }]\n", Inputs: map[int]bool{doorLine: true}})
	c.Radio.Change(func(sim *simradio.Radio, _ time.Duration) {
		sim.OnAir = func(sent simradio.Transmission) { p.Relay(firstISSI, sent) }
	})
	c.Start()
	c.Check(c.Radio.Routing())
	c.Set(doorLine, false)
	p.await("the open door", func(s harness.Shown) bool { return slices.Equal(s.Standing, []int{57351}) })
	if page, _ := p.get("/"); !strings.Contains(page, "Gerätehaus 1") || !strings.Contains(page, "Tür offen") {
		t.Errorf("the page is\n%s", page)
	}
	if l := mail.Next(); l.Subject != "[Sirenen] Sabotage: Tür offen – Gerätehaus 1" || l.To[0] != "ils@example.org" || !strings.Contains(l.Text, "ISSI 4200101") {
		t.Errorf("%+v", l)
	}
	if post := hook.Next(); !post.Urgent || post.Events[0].ISSI != firstISSI || post.Events[0].Code != 57351 {
		t.Errorf("%+v", post)
	}

	c.Set(doorLine, true)
	p.await("the shut door", func(s harness.Shown) bool { return len(s.Standing) == 0 })
	if s := p.sites()[0]; s.Condition != "sabotage" {
		t.Fatalf("before anyone has acknowledged it: %+v", s)
	}
	if status, err := p.acknowledge(p.sites()[0]); err != nil || status != http.StatusOK {
		t.Fatal(status, err)
	}
	p.await("all to be well", func(s harness.Shown) bool { return s.Condition == "ok" })

	// MoWaS hears nothing of success, and the monitor does.
	at := time.Now()
	c.Radio.Deliver(harness.Callout(7413215, 1, 28000))
	p.await("its reply", func(s harness.Shown) bool { return s.LastAlarm != nil })
	var result struct{ Counts map[string]int }
	p.check(p.JSON("/api/warning-day?address=28000&at="+url.QueryEscape(at.Format(time.RFC3339Nano)), &result))
	if result.Counts["sounded"] != 1 || result.Counts["unknown"] != 1 {
		t.Errorf("%+v", result)
	}

	p.Port.Unplug()
	p.await("the radio to be missed", func(s harness.Shown) bool { return s.Condition == "unknown" })
	if body, status := p.get("/healthz"); status != http.StatusServiceUnavailable {
		t.Errorf("%d %s", status, body)
	}
	p.check(p.Port.Plug())
	p.await("the radio to be back", func(s harness.Shown) bool { return s.Condition == "ok" })

	p.Process.Signal(syscall.SIGTERM)
	if ended, err := p.Process.Wait(); err != nil || !ended.Success() || len(p.Radio.Air.Since(time.Time{})) > 0 {
		t.Errorf("%v, %v; it has sent %v", ended, err, p.Radio.Air.Since(time.Time{}))
	}
}

func TestAFullDiskIsReportedAndLosesNothing(t *testing.T) {
	p := newPost(t, 1, "")
	if err := unix.Mount("tmpfs", p.Path("data"), "tmpfs", 0, "size=2m"); err != nil {
		t.Skipf("a disk of its own takes the right to mount a tmpfs: %v", err)
	}
	t.Cleanup(func() { p.check(unix.Unmount(p.Path("data"), unix.MNT_DETACH)) })
	p.check(p.Start())
	if err := os.WriteFile(p.Path("data/filler"), make([]byte, 2<<20), 0o600); err == nil {
		t.Fatal("the disk is not full")
	}
	p.Send(firstISSI, 57352)
	p.await("the fault", func(s harness.Shown) bool { return len(s.Standing) == 1 })
	if body, status := p.get("/healthz"); status != http.StatusServiceUnavailable || !strings.Contains(body, "storage_failed") || !strings.Contains(body, "disk_low") {
		t.Fatalf("%d %s", status, body)
	}
	p.check(os.Remove(p.Path("data/filler")))
	p.check(harness.Until("the disk to work", func() bool { body, _ := p.get("/healthz"); return !strings.Contains(body, "storage_failed") }))
	p.Process.Kill()
	p.check(p.Start())
	if s := p.sites()[0]; len(s.Standing) != 1 {
		t.Errorf("%+v", s)
	}
}
