//go:build kernel && linux

package guest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/internal/cabinet/journal"
	"github.com/sirene/sirene/internal/cabinet/store"
	cabinetupdate "github.com/sirene/sirene/internal/cabinet/update"
	"github.com/sirene/sirene/internal/laptop/update"
	"github.com/sirene/sirene/internal/record"
	protocol "github.com/sirene/sirene/internal/service"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
)

const (
	stateDir   = "/var/lib/sirene"
	cablePort  = "/tmp/laptop"
	laptopTool = "/laptop-sirene" // the old binary, which dpkg leaves alone
)

// updated is an appliance on a disk, whose test goes on after each power cut.
type updated struct{ appliance }

type updateStep struct {
	name string
	run  func(*testing.T)
}

func TestUpdate(t *testing.T) {
	u := updated{newAppliance(t)}
	_, err := wire.Cable("/tmp/service", cablePort, nil)
	harness.Check(t, errors.Join(err, os.Chmod("/tmp/service", 0o666)))
	succeed(t, "udevadm", "trigger", "--settle", "--action=add", "-s", "gpio", "-s", "watchdog", "-s", "misc")

	// All that fails comes before the first update that succeeds, so no package is stored to go back to.
	steps := []updateStep{
		{"a cabinet with no key refuses", u.setUp},
		{"a tampered package", u.tampered},
		{"a daemon that will not start", u.fails("will-not-start", "has ended at its start", true)},
	}
	steps = append(steps, u.powerCut("while dpkg unpacks", "will-not-start", replaced(installed), true)...)
	if pattern, err := os.ReadFile("/updates"); err == nil {
		wanted := regexp.MustCompile(string(pattern))
		more := slices.Concat(steps[1:], u.moreSteps(), []updateStep{{"a good update", u.good}, {"an older version after a good update", u.older}})
		steps = slices.Concat([]updateStep{{"the first release is upgraded on the board", u.firstRelease}, steps[0]},
			slices.DeleteFunc(more, func(s updateStep) bool { return !wanted.MatchString(s.name) }))
	} else {
		steps = append(steps, updateStep{"a good update", u.good}, updateStep{"the commissioning record", allAreRecorded})
	}

	done, _ := os.ReadFile("/steps-begun") // at the first boot, none
	first, _ := strconv.Atoi(string(done))
	u.radio.NumberFrom(uint8(4 * first))
	for i := first; i < len(steps); i++ {
		harness.Check(t, store.Replace("/steps-begun", fmt.Append(nil, i+1), 0o644))
		step(t, steps[i].name, steps[i].run)
	}
}

func laptop(args ...string) *exec.Cmd {
	return exec.Command(laptopTool, append([]string{"service", "--yes", "--port", cablePort}, args...)...)
}

// says runs a command of the laptop's tool, which must end with this status and say each of wants.
func says(t *testing.T, cmd *exec.Cmd, status int, wants ...string) {
	t.Helper()
	said, _ := cmd.CombinedOutput() // the status tells
	for _, want := range wants {
		if cmd.ProcessState.ExitCode() != status || !strings.Contains(string(said), want) {
			t.Fatalf("%s: %v, want status %d and %q in\n%s", cmd, cmd.ProcessState, status, want, said)
		}
	}
}

func (u updated) setUp(t *testing.T) {
	cheapenPassword(t, stateDir)
	awaitHealth(t)
	u.alarms(t)
	says(t, laptop("update", "/packages/will-not-start.deb"), 1, "trusts no key")
	succeed(t, "install", "-m", "644", "/packages/operator.pub", "/etc/sirene-trust/")
}

func records(t *testing.T, since time.Time, events ...string) []record.Record {
	page, err := journal.Read(stateDir, record.Filter{Events: events, Since: since})
	harness.Check(t, err)
	return page.Records
}

// isWhole is how every case must end: on this version in every respect, with all its files, and sounding on a callout.
func (u updated) isWhole(t *testing.T, version, outcome string) {
	t.Helper()
	harness.Check(t, harness.Until("the installer to end, with its outcome in the journal", func() bool {
		told := records(t, time.Time{}, "update")
		time.Sleep(time.Second)
		return !exists("/var/lib/sirene-update/sirene.old") && !exists("/etc/sirene/.before-update") && len(told) > 0 && strings.Contains(told[len(told)-1].Cause, outcome)
	}))
	says(t, exec.Command("dpkg-query", "--status", "sirene"), 0, "Status: install ok installed", "Version: "+version)
	if changed := succeed(t, "dpkg", "--verify", "sirene"); changed != "" || exists("/etc/systemd/system/sirene-rollback.service") {
		t.Fatalf("the guard is left, or these are not the package's files:\n%s", changed)
	}
	if read(t, "/etc/sirene/sirene.toml") != read(t, "/updated.toml") || read(t, "/etc/sirene/keys.toml") != read(t, "/keys.toml") {
		t.Fatal("the configuration or the keys have changed")
	}
	all := records(t, time.Time{})
	for i, r := range all {
		if r.Seq != uint64(i+1) {
			t.Fatalf("the journal has lost its record %d", i+1)
		}
	}
	awaitHealth(t)
	says(t, laptop("status"), 0, "sirene "+version+" (", "fired short") // the last alarm is part of the state
	u.alarms(t)
}

func awaitHealth(t *testing.T) {
	t.Helper()
	harness.Check(t, harness.Until("the radio and the pins", func() bool {
		time.Sleep(2 * time.Second)
		said, _ := laptop("--json", "status").Output()
		return strings.Contains(string(said), `"faults":{}`) && !strings.Contains(string(said), `"trouble"`)
	}))
}

// staysAlert has a callout sound within 5 s of the daemon's last sign of life, if that stops at all during f.
func (u updated) staysAlert(t *testing.T, f func()) {
	const noBeat = 700 * time.Millisecond
	deafAtMost := 5 * time.Second
	if exists("/slow") {
		deafAtMost *= 4
	}
	began, called := time.Now(), make(chan time.Time, 1)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	go func() {
		for ; ctx.Err() == nil; time.Sleep(50 * time.Millisecond) {
			if u.outputs.Count(time.Now().Add(-noBeat), heartbeatLine) == 0 {
				time.Sleep(deafAtMost - noBeat - 100*time.Millisecond)
				called <- time.Now()
				u.radio.Call(shortAlarm)
				return
			}
		}
	}()
	f()
	select {
	case at := <-called:
		u.plays(t, at, shortProgram...)
	case <-time.After(deafAtMost):
		t.Fatal("the daemon has never been restarted")
	}
	var stopped time.Time
	for _, r := range records(t, began, "stop", "radio") {
		if r.Event == record.Stop {
			stopped = r.Time
		} else if r.Cause == "ready" && !stopped.IsZero() {
			t.Logf("deaf for %v", r.Time.Sub(stopped).Round(10*time.Millisecond))
			stopped = time.Time{}
		}
	}
}

func (u updated) tampered(t *testing.T) {
	deb, signature := []byte(read(t, "/packages/will-not-start.deb")), []byte(read(t, "/packages/will-not-start.deb.minisig"))
	deb[len(deb)-20] ^= 1
	harness.Check(t, errors.Join(os.WriteFile("/tmp/tampered.deb", deb, 0o644), os.WriteFile("/tmp/tampered.deb.minisig", signature, 0o644)))
	if says(t, laptop("update", "/tmp/tampered.deb"), 1, "the signature does not match"); exists(stateDir + "/" + cabinetupdate.StagedFile) {
		t.Fatal("the laptop has begun the transfer")
	}

	// A tool that does not check leaves it to root.
	pid := property(t, "MainPID")
	client, err := protocol.Dial(t.Context(), cablePort, 115200)
	harness.Check(t, err)
	harness.Check(t, client.Login(t.Context(), os.Getenv("SIRENE_PASSWORD")))
	job := update.Job{Tell: func(update.Progress) {}, Cable: func(ctx context.Context, f func(context.Context, *protocol.Client) error) error {
		return f(ctx, client)
	}}
	job.Package, err = update.NewPackage(deb, signature)
	harness.Check(t, err)
	job.Cabinet, err = update.Ask(t.Context(), client)
	harness.Check(t, err)
	attempt, err := job.Run(t.Context())
	if client.Close(); err != nil || attempt.Phase != protocol.UpdateRefused || property(t, "MainPID") != pid {
		t.Fatalf("%+v, %v; want a refusal, and no restart", attempt, err)
	}
	u.isWhole(t, "0.0.1", "was not installed: the signature does not match")
}

func (u updated) fails(name, cause string, alert bool) func(*testing.T) {
	return func(t *testing.T) {
		try := func() { says(t, laptop("update", "/packages/"+name+".deb"), 1, "0.0.2 is rolled back to 0.0.1", cause) }
		if alert {
			u.staysAlert(t, try)
		} else {
			try()
		}
		u.isWhole(t, "0.0.1", cause)
	}
}

// replaced holds once a file is another than it was at the first call.
func replaced(path string) func() bool {
	var before os.FileInfo
	return func() bool {
		now, err := os.Stat(path)
		if before == nil {
			before = now
		}
		return err == nil && !os.SameFile(before, now)
	}
}

// powerCut is two steps, with a boot between them. With written, the disk has all that was done until the cut, and else only what was synced.
func (u updated) powerCut(when, name string, due func() bool, written bool) []updateStep {
	cut := func(t *testing.T) {
		unix.Sync()
		lastWord("power cut")
		tool := laptop("update", "/packages/"+name+".deb")
		due()
		harness.Check(t, tool.Start())
		for giveUp := time.Now().Add(2 * time.Minute); !due(); time.Sleep(2 * time.Millisecond) {
			if time.Now().After(giveUp) {
				t.Fatal("the moment has not come")
			}
		}
		if written {
			// So that the installer gets no further meanwhile.
			harness.Check(t, os.WriteFile("/sys/fs/cgroup/system.slice/sirene-update.service/cgroup.freeze", []byte("1"), 0))
			unix.Sync()
		}
		harness.Check(t, os.WriteFile("/proc/sysrq-trigger", []byte("b"), 0))
	}
	return []updateStep{{"a power cut " + when, cut}, {"after a power cut " + when, func(t *testing.T) { u.isWhole(t, "0.0.1", "version 0.0.2 ") }}}
}

func (u updated) good(t *testing.T) {
	// An earlier case may have left this very package, and then there would be no transfer to alarm during.
	harness.Check(t, os.RemoveAll(stateDir+"/"+cabinetupdate.StagedFile))
	now := time.Now()
	u.radio.Call(longAlarm)
	wants := []string{"left", "version 0.0.2 is installed in place of 0.0.1"}
	if !exists("/slow") { // there the transfer outlasts the alarm
		wants = append(wants, "waits for the running program")
	}
	u.staysAlert(t, func() { says(t, laptop("update", "/packages/good.deb"), 0, wants...) })
	_, errs, err := u.outputs.Played(now, sirenLine, 4*time.Second, 4*time.Second, 12*time.Second)
	harness.Check(t, err)
	if worst := slices.Max(errs); worst > 100*time.Millisecond {
		t.Fatalf("the alarm during the transfer is off by %v", errs)
	}
	u.isWhole(t, "0.0.2", "is installed")
}

func allAreRecorded(t *testing.T) {
	says(t, laptop("report", "-"), 0, "Software-Updates", "die Signatur passt nicht", "beim Start abgebrochen", "Stromausfall", "Version 0.0.2 ist anstelle von 0.0.1 installiert")
}
