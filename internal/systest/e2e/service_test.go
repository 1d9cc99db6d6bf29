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

func (c *cabinet) connect() *cable {
	c.Helper()
	k := &cable{random: rand.New(rand.NewPCG(1, 1)), pullAfter: -1}
	unplug, err := wire.Cable(c.path("service"), c.path("laptop"), k.carry)
	must(c.T, err)
	c.Cleanup(unplug)
	c.env = []string{"SIRENE_PASSWORD=" + servicePassword, "SIRENE_PORT=laptop"}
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
	line, audio := c.connect(), c.fifo("audio")
	c.start()

	c.has(c.ok("service", "status"), "idle, 0 waiting")
	c.fails("no password yet", "service", "get")
	c.has(c.ok("service", "passwd"), "The password is set")

	site := "name = \"<b>Gerätehaus</b>\"\n" + keysLine + blank + tetraSection + cryptSource + padding(150)
	must(t, syscall.Mkdir(c.path("bag"), 0o700))
	c.write("bag/site.toml", site)
	c.write("bag/keys.toml", keysFile)
	c.has(c.fails("not confirmed", "service", "put", "bag/site.toml"), "+addresses = { 18818")

	put := c.command(t.Context(), "service", "put", "bag/site.toml", "--yes")
	pulled := make(chan struct{})
	line.set(func() { line.pullAfter, line.pulled = 4000, sync.OnceFunc(func() { close(pulled) }) })
	must(t, put.Start())
	<-pulled
	must(t, put.Process.Kill())
	_ = put.Wait()
	if c.read("sirene.toml") != blank || exists(c.path("keys.toml")) {
		t.Fatal("half a transfer has changed the files")
	}

	line.set(func() { line.pullAfter, line.spoil = -1, 700 })
	c.has(c.ok("service", "put", "bag/site.toml", "--yes"), "stored and in force")
	if got := c.ok("service", "get"); got != site || c.read("sirene.toml") != site || c.read("keys.toml") != keysFile {
		t.Fatalf("the cabinet has\n%s", got)
	}
	line.set(func() {
		if line.spoil = 0; line.spoiled < 10 {
			t.Errorf("only %d bytes were spoiled", line.spoiled)
		}
	})

	c.callout(1234567, 18818)
	c.pins.await(t, on)
	c.radio.await(t, status(1234567, 57344))
	_, err := audio.WriteString(c.ok("encode", "pocsag", "--config", "bag/site.toml", "--ric", "123450", "--text", "Kennwort-4711", "--format", "s16le"))
	must(t, err)
	c.log.await(t, "already heard by tetra")

	journal := c.ok("service", "log", "--json")
	c.has(journal, `"cause":"password set"`, `"event":"config"`, `"event":"fired","source":"callout 1 from 1234567 to 1111111/18818"`)
	report := c.ok("service", "report", "-", "--technician", "<i>")
	c.has(report, "Inbetriebnahmeprotokoll", "&lt;b&gt;Gerätehaus", "&lt;i&gt;", "<td>18818<td>0x4982", "<td>123450<td>0x01E23A", "<svg", "ausgelöst")
	c.holdsNoSecret(journal, report, c.ok("service", "status", "--json"))

	c.ok("service", "restore", "--yes")
	if got := c.read("sirene.toml"); got != blank {
		t.Errorf("restored\n%s", got)
	}
}

func TestAConfigurationThatCannotBeAppliedLeavesTheOld(t *testing.T) {
	t.Parallel()
	old := boardSection + tetraSection + serviceSection
	c := newCabinet(t, old)
	c.connect()
	c.start()
	c.ok("service", "passwd")
	for want, offered := range map[string]string{
		`new.toml:6: unknown key "lnie"`:                          boardSection + "lnie = 1\n",
		"port gone does not exist; check the path; the old":       strings.Replace(old, `"radio"`, `"gone"`, 1),
		"port nowhere does not exist; check the path; the old":    strings.Replace(old, `"pins"`, `"nowhere"`, 1),
		"port sirene.toml is no serial port":                      strings.Replace(old, `"service"`, `"sirene.toml"`, 1),
		`the command "sh" cannot be set over the service port; u`: old + pocsagSection(`command = ["sh", "-c", "true"]`, 9),
	} {
		c.write("new.toml", offered)
		c.fails(want, "service", "put", "new.toml", "-y")
	}
	if c.read("sirene.toml") != old || exists(c.path("sirene.toml.undo")) {
		t.Error("the files have changed")
	}
	c.callout(1234567, 18818)
	c.pins.await(t, on)
	c.radio.await(t, status(1234567, 57344))
}

func TestAConfigurationWaitsForTheProgram(t *testing.T) {
	t.Parallel()
	old := boardSection + serviceSection + "[program.probe]\nsteps = [\"4s\"]\n"
	c := newCabinet(t, old)
	c.connect()
	c.start()
	c.ok("service", "passwd")
	c.write("new.toml", strings.Replace(old, "line = 17", "line = 18", 1))
	c.fails("not confirmed", "service", "test", "probe")
	c.ok("service", "test", "Probe", "-y")
	out, _ := c.try("service", "put", "new.toml", "-y")
	c.has(out, "Waiting for the running program to end", "in force")
	if got := c.pins.await(t, "out 18 0\n"); got != on+off+"hello\nout 18 0\n" || strings.Contains(c.log.String(), "cut_short") {
		t.Errorf("the rig saw %q", got)
	}
}

func TestAChangeToTheServicePortNeedsANewLogin(t *testing.T) {
	t.Parallel()
	old := boardSection + serviceSection
	c := newCabinet(t, old)
	c.connect()
	c.write("new.toml", old+"baud = 9600\n")
	c.start()
	c.ok("service", "passwd")
	for _, want := range []string{old, old + "baud = 9600\n"} {
		c.has(c.ok("service", "put", "new.toml", "-y"), "log in again within 60 s, at 9600 bit/s")
		if want != old {
			c.ok("service", "--baud", "9600", "status")
		}
		_ = c.end(syscall.SIGKILL) // a power cut
		if c.start(); c.read("sirene.toml") != want {
			t.Fatalf("the cabinet has\n%s", c.read("sirene.toml"))
		}
	}
}

func TestAWrongPolarityDoesNotLeaveTheSirenHowling(t *testing.T) {
	t.Parallel()
	old, turned := boardSection+serviceSection, boardSection+"invert = true\n"+serviceSection
	c := newCabinet(t, old)
	c.connect()
	c.write("new.toml", turned)
	c.start()
	c.ok("service", "passwd")
	out, _ := c.try("service", "put", "new.toml", "-y")
	c.has(out, "WARNING: output siren changes its level at once", "give the command keep within 60 s")
	c.pins.await(t, on)
	c.has(c.ok("service", "stop"), "taken back")
	if c.pins.await(t, off); c.read("sirene.toml") != old {
		t.Fatal("the old file is not back")
	}
	c.ok("service", "put", "new.toml", "-y")
	c.ok("service", "keep")
	if c.read("sirene.toml") != turned || exists(c.path("sirene.toml.undo")) {
		t.Error("the new file is not final")
	}
}

func TestByHandAWaitingPutCanBeGivenUpOrHurried(t *testing.T) {
	t.Parallel()
	old := boardSection + serviceSection
	p := newCabinet(t, old).terminal()
	p.begin()
	p.types("passwd\r"+servicePassword+"\r"+servicePassword+"\r", "The password is set")
	p.types("test entwarnung\ryes\r", "fired")
	p.types("status\r", "output       siren on")
	put := "put\r" + old + "# new\n.\ryes\r"
	p.types(put, "Waiting for the running program")
	if p.types("\x03", "it was given up; the old configuration stays"); p.read("sirene.toml") != old {
		t.Fatal("the file has changed")
	}
	p.types(put, "Waiting for the running program")
	p.types("stop\r", "in force")
}

// terminal is a person with PuTTY.
type terminal struct {
	*cabinet
	keys   *wire.Wire
	screen transcript
}

func (c *cabinet) terminal() *terminal {
	p := &terminal{cabinet: c}
	p.keys = c.wire("service", func(data []byte) { _, _ = p.screen.Write(data) })
	return p
}

func (p *terminal) types(keys, want string) string {
	p.Helper()
	_, err := p.keys.Write([]byte(keys))
	must(p.T, err)
	return p.screen.await(p.T, want)
}

func (p *terminal) begin() {
	p.start()
	p.types("\r", "sirene> ")
}

func TestByHand(t *testing.T) {
	t.Parallel()
	const done = "ok\r\nsirene> "
	p := newCabinet(t, boardSection+tetraSection+serviceSection).terminal()
	p.begin()
	p.has(p.types("hx\x7fel\x1b[Ap\r\n", done), "hx\b \belp\r\n", "selftest")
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
	p.has(p.types("status\r", done), "dry run: the relay stays open, for another 5m0s", "radio        ready")
	p.types("watch\r", "Press Enter")
	p.callout(1234567, 18818)
	p.screen.await(t, "not_fired     probe, callout 1 from 1234567 to 1111111/18818: dry run")
	p.types("\r", done)
	p.types("on\r", done)
	p.types("test entwarnung\ryes\r", done)
	p.types("stop\r", done)
	if got := p.pins.await(t, off); got != on+off {
		t.Errorf("the rig saw %q", got)
	}
	p.types("clock 2030-01-01T00:00:00Z\r", done)
	p.has(p.types("selftest\r", done), "2030-01-01", "57348 (available)")
	p.types("put\r"+strings.ReplaceAll("name = \"a\\u001b[2J\"\n"+boardSection+serviceSection, "\n", "\r\n")+".\ryes\r", "in force")
	p.has(p.types("status\r", "last alarm"), "cabinet      a<1B>[2J")
	p.has(p.types("log 1\r", "applied"), "config")
}

func TestWrongPasswordsAreSlowedAcrossARestartAndALoginEnds(t *testing.T) {
	t.Parallel()
	p := newCabinet(t, boardSection+serviceSection+"idle = \"1s\"\n").terminal()
	p.begin()
	p.types("passwd\r"+servicePassword+"\r"+servicePassword+"\r", "The password is set")
	p.types("put\r", "Paste the file")
	time.Sleep(1500 * time.Millisecond)
	p.types("# too late\r.\r", "error: not logged in")
	for range 3 {
		p.types("login\rguess\r", "error: wrong password")
	}
	_ = p.end(syscall.SIGKILL)
	p.begin()
	p.types("login\r"+servicePassword+"\r", "too many wrong passwords; wait")

	must(t, syscall.Unlink(p.path("state/password.json")))
	p.types("passwd\rnew one\rnew one\r", "The password is set")
}

func TestAFloodedServicePortStopsNoAlarm(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+tetraSection+serviceSection)
	port := c.wire("service", nil) // nobody reads what it answers
	c.start()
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
	c.callout(1234567, 18818)
	c.pins.await(t, on+off)
}

func TestTheWrongPortOrSpeedOrPassword(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+serviceSection)
	c.connect()
	c.start()
	c.wire("dead", func([]byte) {})
	var garbling *wire.Wire
	ready := make(chan struct{})
	garbling = c.wire("slow", func([]byte) { <-ready; _, _ = garbling.Write([]byte{0xF8, 0x00, 0x80}) })
	close(ready)
	var tries sync.WaitGroup
	defer tries.Wait()
	for port, want := range map[string]string{"COM9": "port COM9 does not exist", "dead": "no answer on dead at 115200 bit/s", "slow": "is unreadable; set --baud"} {
		tries.Go(func() {
			if out, status := c.try("service", "--port", port, "status"); status != 1 || !strings.Contains(out, want) {
				t.Errorf("%s: status %d, %q", port, status, out)
			}
		})
	}
	c.ok("service", "passwd")
	wrong := &cabinet{T: t, dir: c.dir, env: []string{"SIRENE_PASSWORD=another"}}
	wrong.fails("wrong password", "service", "--port", "laptop", "status")
}
