//go:build linux

package soak

import (
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/sirene/sirene/feedback"
	"github.com/sirene/sirene/internal/record"
	simradio "github.com/sirene/sirene/internal/sim/radio"
	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
)

// quicken does without the second report, which would hold each code up for two seconds.
func quicken(radio *harness.Radio) {
	radio.Change(func(sim *simradio.Radio, _ time.Duration) { sim.NoReport = true })
}

// endures checks that a hardship, which began at that instant, is reported, and that the cabinet alarms before and after that.
func (c *cabinet) endures(since time.Time) {
	c.t.Helper()
	c.alarmsByRadio()
	c.sends(since, feedback.Fired)
	c.sends(since, feedback.Unavailable)
	c.alarmsByButton()
}

func (c *cabinet) startLoggingToPipe(prepare func(r, w *os.File)) (reader *os.File) {
	r, w, err := os.Pipe()
	c.check(err)
	c.t.Cleanup(func() { _, _ = r.Close(), w.Close() })
	prepare(r, w)
	cmd := c.Command(binary)
	cmd.Stderr = w
	c.start(cmd)
	return r
}

func TestStalledLogReader(t *testing.T) {
	c := newCabinet(t, standardConfig)
	reader := c.startLoggingToPipe(func(_, w *os.File) {
		size, err := unix.FcntlInt(w.Fd(), unix.F_GETPIPE_SZ, 0)
		c.check(err)
		_, err = w.Write(make([]byte, size))
		c.check(err)
	})
	c.endures(c.daemon.Started)
	c.journalHas(record.Fault, "nothing reads the log")

	now := time.Now()
	go func() { _, _ = io.Copy(io.Discard, reader) }()
	c.sends(now, feedback.Available)
}

func TestBrokenLogPipe(t *testing.T) {
	c := newCabinet(t, standardConfig)
	c.startLoggingToPipe(func(r, _ *os.File) { c.check(r.Close()) })
	c.endures(c.daemon.Started)
	c.journalHas(record.Fault, "the log cannot be written")
}

// mountState gives the cabinet a small disk of its own.
func (c *cabinet) mountState() (remount func(flags uintptr)) {
	dir := c.Path("state")
	c.check(os.Mkdir(dir, 0o700))
	if err := unix.Mount("tmpfs", dir, "tmpfs", 0, "size=256k"); err != nil {
		c.t.Skipf("a disk of its own takes the right to mount a tmpfs: %v", err)
	}
	c.t.Cleanup(func() { c.check(unix.Unmount(dir, unix.MNT_DETACH)) })
	return func(flags uintptr) {
		c.check(harness.Until("the disk to be remounted", func() bool { return unix.Mount("", dir, "", unix.MS_REMOUNT|flags, "") == nil }))
	}
}

func TestFailingDisk(t *testing.T) {
	t.Parallel()
	for cause, prepare := range map[string]func(*cabinet) (spoil, mend func()){
		"no space left": func(c *cabinet) (spoil, mend func()) {
			c.mountState()
			filler := c.Path("state", "filler")
			return func() {
				if err := os.WriteFile(filler, make([]byte, 1<<20), 0o600); !errors.Is(err, unix.ENOSPC) {
					c.t.Fatalf("the disk is not full: %v", err)
				}
			}, func() { c.check(os.Remove(filler)) }
		},
		"read-only": func(c *cabinet) (spoil, mend func()) {
			remount := c.mountState()
			return func() { remount(unix.MS_RDONLY) }, func() { remount(0) }
		},
	} {
		for when, atStart := range map[string]bool{"at the start": true, "later": false} {
			t.Run(cause+" "+when, func(t *testing.T) {
				c := newCabinet(t, standardConfig)
				spoil, mend := prepare(c)
				if atStart {
					spoil()
				}
				if c.start(c.Command(binary)); !atStart {
					c.journalHas(record.Radio, "ready")
					spoil()
				}
				c.endures(c.daemon.Started)
				c.said(c.daemon.Started, "fault", cause)

				now := time.Now()
				mend()
				c.sends(now, feedback.Available)
				c.journalHas(record.Fired, "callout")
				c.journalHas(record.Fired, "button")
			})
		}
	}
}

func TestDiskThatHangs(t *testing.T) {
	c := newCabinet(t, standardConfig)
	// Opening a FIFO that nobody else has open never returns, like a write to a dying card.
	c.check(os.MkdirAll(c.Path("state", "journal"), 0o700))
	c.check(unix.Mkfifo(c.Path("state", "journal", "alarms-000001.jsonl"), 0o600))
	c.start(c.Command(binary))
	c.endures(c.daemon.Started)
	c.said(c.daemon.Started, "fault", "the disk does not finish a write")
}

// flow stops or restarts a port's output, as flow control does.
func (c *cabinet) flow(port *wire.Wire, action int) {
	fd, err := unix.Open(port.Path, unix.O_RDWR|unix.O_NOCTTY|unix.O_CLOEXEC, 0)
	c.check(err)
	c.check(errors.Join(unix.IoctlSetInt(fd, unix.TCXONC, action), unix.Close(fd)))
}

func TestBlockedRadioWrite(t *testing.T) {
	c := newCabinet(t, standardConfig)
	c.start(c.Command(binary))
	c.said(c.daemon.Started, "radio", "ready")
	blocked := time.Now()
	c.flow(c.RadioSocket, unix.TCOOFF)
	c.Set(doorLine, false)
	c.alarmsByRadio()
	c.said(blocked, "fault", "radio")
	c.alarmsByButton()

	now := time.Now()
	c.flow(c.RadioSocket, unix.TCOON)
	c.sends(now, feedback.Sabotage)
	c.sends(now, feedback.Fired)
}

func TestBlockedPins(t *testing.T) {
	c := newCabinet(t, standardConfig)
	c.start(c.Command(binary))
	now := time.Now()
	c.flow(c.Pins, unix.TCOOFF)
	c.said(now, "fault", "board")
	c.Radio.Call(shortAlarm)
	c.sends(now, feedback.NotFired)

	c.flow(c.Pins, unix.TCOON)
	c.sends(now, feedback.Available)
	c.alarmsByRadio()
}

func TestMissingPinsAreAFaultOnlyOnceTheyHaveWorked(t *testing.T) {
	c := newCabinet(t, standardConfig)
	c.Pins.Unplug()
	c.launch(c.Command(binary))
	state, err := c.daemon.Wait()
	if c.check(err); state.ExitCode() != 1 {
		t.Fatalf("with a port that has never worked, the daemon has ended with %v", state)
	}

	c.check(c.Pins.Plug())
	c.launch(c.Command(binary))
	c.journalHas(record.Radio, "ready")
	c.daemon.Kill()
	c.Pins.Unplug()
	c.launch(c.Command(binary))
	c.sends(c.daemon.Started, feedback.Unavailable)

	c.check(c.Pins.Plug())
	c.sends(c.daemon.Started, feedback.Available)
	c.alarmsByRadio()
}

func TestNoWritesAtRest(t *testing.T) {
	c := newCabinet(t, standardConfig+`
[pocsag]
file = "audio"
ric = [{ ric = 123450, auth = "none" }]
`)
	c.check(c.PlayAudio())
	c.start(c.Command(binary))
	c.journalHas(record.Radio, "ready")
	snapshot := func(after time.Duration) string {
		time.Sleep(after)
		files, err := harness.Snapshot(c.Path("state"))
		c.check(err)
		return files
	}
	before := snapshot(2 * time.Second)
	if after := snapshot(9 * time.Second); after != before {
		t.Fatalf("at rest, the state folder has gone from\n%sto\n%s\n%s", before, after, c.daemon.Story())
	}
	c.alarmsByRadio()
	if c.journalHas(record.Fired, ""); snapshot(0) == before {
		t.Error("a snapshot does not show a write")
	}
}
