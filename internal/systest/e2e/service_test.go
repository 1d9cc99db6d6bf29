//go:build linux

package e2e

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/sim/wire"
	"github.com/sirene/sirene/internal/systest/harness"
)

const servicePassword = "Dorf-Straße 7"

// cable is the technician's, with what can go wrong on it.
type cable struct {
	mu        sync.Mutex
	random    *rand.Rand
	spoil     int // one byte in so many; 0 for none
	pullAfter int // bytes; negative for never
	pulled    func()
	spoiled   int
}

func connect(c *harness.Fixture) *cable {
	c.Helper()
	k := &cable{random: rand.New(rand.NewPCG(1, 1)), pullAfter: -1}
	unplug, err := wire.Cable(c.Path("service"), c.Path("laptop"), k.carry)
	c.Check(err)
	c.Cleanup(unplug)
	c.Env = []string{"SIRENE_PASSWORD=" + servicePassword, "SIRENE_PORT=laptop"}
	return k
}

func (k *cable) set(change func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	change()
}

func (k *cable) carry(data []byte) (carried []byte) {
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, b := range data {
		if k.pullAfter == 0 {
			k.pulled()
			break
		}
		k.pullAfter--
		if k.spoil > 0 && k.random.IntN(k.spoil) == 0 {
			if k.spoiled++; k.spoiled%3 == 0 {
				continue
			}
			b ^= 1 << k.random.IntN(8)
		}
		carried = append(carried, b)
	}
	return carried
}

func padding(lines int) (text string) {
	for i := range lines {
		text += fmt.Sprintf("# note %d: %x\n", i, rand.New(rand.NewPCG(uint64(i), 0)).Uint64())
	}
	return text
}

func TestTheWholeVisit(t *testing.T) {
	t.Parallel()
	blank := boardSection + serviceSection
	c := newCabinet(t, blank)
	line, audio := connect(c), c.FIFO("audio")
	startSilent(c)

	c.Has(c.OK("service", "status"), "idle, 0 waiting")
	c.Fails("no password yet", "service", "get")
	c.Has(c.OK("service", "passwd"), "The password is set")

	site := "name = \"<b>Gerätehaus</b>\"\n" + keysLine + blank + tetraSection + cryptSource + padding(150)
	harness.Check(t, syscall.Mkdir(c.Path("bag"), 0o700))
	c.WriteFile("bag/site.toml", site)
	c.WriteFile("bag/keys.toml", keysFile)
	c.Has(c.Fails("not confirmed", "service", "put", "bag/site.toml"), "+addresses = { 18818")

	put := c.Command("service", "put", "bag/site.toml", "--yes")
	pulled := make(chan struct{})
	line.set(func() { line.pullAfter, line.pulled = 4000, sync.OnceFunc(func() { close(pulled) }) })
	harness.Check(t, put.Start())
	<-pulled
	harness.Check(t, put.Process.Kill())
	_ = put.Wait()
	if c.ReadFile("sirene.toml") != blank || c.Exists("keys.toml") {
		t.Fatal("half a transfer has changed the files")
	}

	line.set(func() { line.pullAfter, line.spoil = -1, 700 })
	c.Has(c.OK("service", "put", "bag/site.toml", "--yes"), "stored and in force")
	if got := c.OK("service", "get"); got != site || c.ReadFile("sirene.toml") != site || c.ReadFile("keys.toml") != keysFile {
		t.Fatalf("the cabinet has\n%s", got)
	}
	line.set(func() {
		if line.spoil = 0; line.spoiled < 10 {
			t.Errorf("only %d bytes were spoiled", line.spoiled)
		}
	})

	callout(c, 1234567, 1, 18818)
	c.PinsText.Await(t, on)
	c.RadioText.Await(t, status(1234567, 57344))
	_, err := audio.WriteString(c.OK("encode", "pocsag", "--config", "bag/site.toml", "--ric", "123450", "--text", "Kennwort-4711", "--format", "s16le"))
	harness.Check(t, err)
	c.Daemon.Text.Await(t, "already heard by tetra")

	journal := c.OK("service", "log", "--json")
	c.Has(journal, `"cause":"password set"`, `"event":"config"`, `"event":"fired","source":"callout 1 from 1234567 to 1111111/18818"`)
	report := c.OK("service", "report", "-", "--technician", "<i>")
	c.Has(report, "Inbetriebnahmeprotokoll", "&lt;b&gt;Gerätehaus", "&lt;i&gt;", "<td>18818<td>0x4982", "<td>123450<td>0x01E23A", "<svg", "ausgelöst", "Abschaltrelais:</b> Keines")
	holdsNoSecret(c, journal, report, c.OK("service", "status", "--json"))

	c.OK("service", "restore", "--yes")
	if got := c.ReadFile("sirene.toml"); got != blank {
		t.Errorf("restored\n%s", got)
	}
}

func TestAConfigurationThatCannotBeAppliedLeavesTheOld(t *testing.T) {
	t.Parallel()
	old := boardSection + tetraSection + serviceSection
	c := newCabinet(t, old)
	connect(c)
	startSilent(c)
	c.OK("service", "passwd")
	for want, offered := range map[string]string{
		`new.toml:6: unknown key "lnie"`:                          boardSection + "lnie = 1\n",
		"port gone does not exist; check the path; the old":       strings.Replace(old, `"radio"`, `"gone"`, 1),
		"port nowhere does not exist; check the path; the old":    strings.Replace(old, `"pins"`, `"nowhere"`, 1),
		"port sirene.toml is no serial port":                      strings.Replace(old, `"service"`, `"sirene.toml"`, 1),
		`the command "sh" cannot be set over the service port; u`: old + pocsagSection(`command = ["sh", "-c", "true"]`, 9),
	} {
		c.WriteFile("new.toml", offered)
		c.Fails(want, "service", "put", "new.toml", "-y")
	}
	if c.ReadFile("sirene.toml") != old || c.Exists("sirene.toml.undo") {
		t.Error("the files have changed")
	}
	callout(c, 1234567, 1, 18818)
	c.PinsText.Await(t, on)
	c.RadioText.Await(t, status(1234567, 57344))
}

func TestAConfigurationWaitsForTheProgram(t *testing.T) {
	old := boardSection + serviceSection + strings.Replace(tetraSection, "18819 = \"entwarnung\"", "18819 = \"stop\"", 1) + "[program.probe]\nsteps = [\"120s\"]\n"
	c := loggedIn(t, old)
	c.WriteFile("new.toml", strings.Replace(old, "line = 17", "line = 18", 1))
	c.Fails("not confirmed", "service", "test", "probe")
	c.OK("service", "test", "Probe", "-y")

	var said harness.Transcript
	put := c.Command("service", "put", "new.toml", "-y")
	put.Stdout, put.Stderr = &said, &said
	c.Check(put.Start())
	said.Await(t, "Waiting for the running program to end")
	if got := c.PinsText.String(); !strings.HasSuffix(got, on) || c.ReadFile("sirene.toml") != old {
		t.Errorf("while the put waits, the rig has seen %q", got)
	}
	callout(c, 1234567, 1, 18819)
	c.Check(put.Wait())
	said.Await(t, "in force")
	c.Said(c.Daemon.Started, "cut_short", "stopped by callout")
	if got := c.PinsText.Await(t, "out 18 0\n"); got != on+off+"hello\nout 18 0\n" {
		t.Errorf("the rig saw %q", got)
	}
}

func TestAChangeToTheServicePortNeedsANewLogin(t *testing.T) {
	t.Parallel()
	old := boardSection + serviceSection
	c := newCabinet(t, old)
	connect(c)
	c.WriteFile("new.toml", old+"baud = 9600\n")
	startSilent(c)
	c.OK("service", "passwd")
	for _, want := range []string{old, old + "baud = 9600\n"} {
		c.Has(c.OK("service", "put", "new.toml", "-y"), "log in again within 60 s, at 9600 bit/s")
		if want != old {
			c.OK("service", "--baud", "9600", "status")
		}
		c.End(syscall.SIGKILL) // a power cut
		if startSilent(c); c.ReadFile("sirene.toml") != want {
			t.Fatalf("the cabinet has\n%s", c.ReadFile("sirene.toml"))
		}
	}
}

func TestAWrongPolarityDoesNotLeaveTheSirenHowling(t *testing.T) {
	t.Parallel()
	old, turned := boardSection+serviceSection, boardSection+"invert = true\n"+serviceSection
	c := newCabinet(t, old)
	connect(c)
	c.WriteFile("new.toml", turned)
	startSilent(c)
	c.OK("service", "passwd")
	out, _ := c.Try("service", "put", "new.toml", "-y")
	c.Has(out, "WARNING: output siren changes its level at once", "give the command keep within 60 s")
	c.PinsText.Await(t, on)
	c.Has(c.OK("service", "stop"), "rolled back")
	if c.PinsText.Await(t, off); c.ReadFile("sirene.toml") != old {
		t.Fatal("the old file is not back")
	}
	c.OK("service", "put", "new.toml", "-y")
	c.OK("service", "keep")
	if c.ReadFile("sirene.toml") != turned || c.Exists("sirene.toml.undo") {
		t.Error("the new file is not final")
	}
}

func TestByHandAWaitingPutCanBeGivenUpOrHurried(t *testing.T) {
	t.Parallel()
	old := boardSection + serviceSection
	p := newTerminal(newCabinet(t, old))
	p.begin()
	p.types("passwd\r"+servicePassword+"\r"+servicePassword+"\r", "The password is set")
	p.types("test entwarnung\ryes\r", "fired")
	p.types("status\r", "output       siren on")
	put := "put\r" + old + "# new\n.\ryes\r"
	p.types(put, "Waiting for the running program")
	if p.types("\x03", "it was given up; the old configuration stays"); p.ReadFile("sirene.toml") != old {
		t.Fatal("the file has changed")
	}
	p.types(put, "Waiting for the running program")
	p.types("stop\r", "in force")
}

// terminal is a person with PuTTY.
type terminal struct {
	*harness.Fixture
	keys   *wire.Wire
	screen harness.Transcript
}

func newTerminal(c *harness.Fixture) *terminal {
	p := &terminal{Fixture: c}
	p.keys = c.Wire("service", func(data []byte) { _, _ = p.screen.Write(data) })
	return p
}

func (p *terminal) types(keys, want string) string {
	p.Helper()
	_, err := p.keys.Write([]byte(keys))
	p.Check(err)
	return p.screen.Await(p.T, want)
}

func (p *terminal) begin() {
	startSilent(p.Fixture)
	p.types("\r", "sirene> ")
}

func TestByHand(t *testing.T) {
	t.Parallel()
	const done = "ok\r\nsirene> "
	p := newTerminal(newCabinet(t, boardSection+tetraSection+serviceSection))
	p.begin()
	p.Has(p.types("hx\x7fel\x1b[Ap\r\n", done), "hx\b \belp\r\n", "selftest")
	p.types("stop\n", "error: this cabinet has no password yet")
	p.types("passwd\r", "New password: ")
	if echo := p.types(servicePassword+"\r", "again: "); strings.Contains(echo, "Dorf") {
		t.Errorf("the password is echoed: %q", echo)
	}
	p.types(strings.Replace(servicePassword, "ß", "\xdf", 1)+"\r", done) // in Windows-1252
	p.types("logout\rSTATUS\r", "error: not logged in")
	p.types("login\r"+servicePassword+"\r", done)

	p.types("test probe\rno\r", "error: not confirmed")
	p.types("dry-run 5 min\r", done)
	p.Has(p.types("status\r", done), "dry run: the relay stays open, for another 5m0s", "radio        ready")
	p.types("watch\r", "Press Enter")
	callout(p.Fixture, 1234567, 1, 18818)
	p.screen.Await(t, "not_fired     probe, callout 1 from 1234567 to 1111111/18818: dry run")
	p.types("\r", done)
	p.types("on\r", done)
	p.types("test entwarnung\ryes\r", done)
	p.types("stop\r", done)
	if got := p.PinsText.Await(t, off); got != on+off {
		t.Errorf("the rig saw %q", got)
	}
	p.types("clock 2030-01-01T00:00:00Z\r", done)
	p.Has(p.types("selftest\r", done), "2030-01-01", "57348 (available)")
	p.types("put\r"+strings.ReplaceAll("name = \"a\\u001b[2J\"\n"+boardSection+serviceSection, "\n", "\r\n")+".\ryes\r", "in force")
	p.Has(p.types("status\r", "last alarm"), "cabinet      a<1B>[2J")
	p.Has(p.types("log 1\r", "applied"), "config")
}

func TestWrongPasswordsAreSlowedAcrossARestartAndALoginEnds(t *testing.T) {
	t.Parallel()
	p := newTerminal(newCabinet(t, boardSection+serviceSection+"idle = \"1s\"\n"))
	p.begin()
	p.types("passwd\r"+servicePassword+"\r"+servicePassword+"\r", "The password is set")
	p.types("put\r", "Paste the file")
	time.Sleep(1500 * time.Millisecond)
	p.types("# too late\r.\r", "error: not logged in")
	for range 3 {
		p.types("login\rguess\r", "error: wrong password")
	}
	p.End(syscall.SIGKILL)
	p.begin()
	p.types("login\r"+servicePassword+"\r", "too many wrong passwords; wait")

	harness.Check(t, syscall.Unlink(p.Path("state/password.json")))
	p.types("passwd\rnew one\rnew one\r", "The password is set")
}

func TestAFloodedServicePortStopsNoAlarm(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+tetraSection+serviceSection)
	port := c.Wire("service", nil) // nobody reads what it answers
	startSilent(c)
	noise, random := make([]byte, 4096), rand.NewChaCha8([32]byte{})
	var flooding sync.WaitGroup
	defer flooding.Wait()
	defer port.Unplug()
	started, stop := make(chan struct{}), make(chan struct{})
	defer close(stop)
	flooding.Go(func() {
		for n := 0; n < 10_000; n++ {
			select {
			case <-stop:
				return
			default:
			}
			_, _ = random.Read(noise)
			_, _ = port.Write([]byte(string(noise) + "\rstatus\rhelp\r")) // it may well be full
			if n == 2 {
				close(started)
			}
		}
	})
	<-started
	callout(c, 1234567, 1, 18818)
	c.PinsText.Await(t, on+off)
}

func TestTheWrongPortOrSpeedOrPassword(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+serviceSection)
	connect(c)
	startSilent(c)
	c.Wire("dead", func([]byte) {})
	var garbling *wire.Wire
	ready := make(chan struct{})
	garbling = c.Wire("slow", func([]byte) { <-ready; _, _ = garbling.Write([]byte{0xF8, 0x00, 0x80}) })
	close(ready)
	var tries sync.WaitGroup
	defer tries.Wait()
	for port, want := range map[string]string{"COM9": "port COM9 does not exist", "dead": "no answer on dead at 115200 bit/s", "slow": "is unreadable; set --baud"} {
		tries.Go(func() {
			if out, status := c.Try("service", "--port", port, "status"); status != 1 || !strings.Contains(out, want) {
				t.Errorf("%s: status %d, %q", port, status, out)
			}
		})
	}
	c.OK("service", "passwd")
	wrong := newCabinet(t, "")
	wrong.Env = []string{"SIRENE_PASSWORD=another"}
	wrong.Fails("wrong password", "service", "--port", c.Path("laptop"), "status")
}
