//go:build linux

package e2e

import (
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/serialport"
	"github.com/sirene/sirene/internal/systest/harness"
)

// fullSite has both paths, and TETRA last, where a file that is cut short loses it.
const fullSite = keysLine + boardSection + serviceSection + cryptSource + tetraSection

func upTo(text, cut string) string {
	before, _, _ := strings.Cut(text, cut)
	return before
}

// workedSite is a cabinet that has run, and been stopped.
type workedSite struct {
	*harness.Fixture
	audio *os.File
	call  string // an encrypted one
}

func newWorkedSite(t *testing.T) workedSite {
	t.Parallel()
	c := workedSite{Fixture: newCabinet(t, fullSite)}
	c.WriteFile("keys.toml", keysFile)
	connect(c.Fixture)
	c.audio = c.FIFO("audio")
	c.call = c.OK("encode", "pocsag", "--config", "sirene.toml", "--ric", "123450", "--text", "Kennwort-4711", "--format", "s16le")
	workOnce(c.Fixture)
	return c
}

func (c workedSite) remove(names ...string) {
	c.Helper()
	for _, name := range names {
		c.Check(os.Remove(c.Path(name)))
	}
}

// asUpgraded leaves what the release a2dce36 would have left.
func (c workedSite) asUpgraded() { c.remove("sirene.toml.good", "state/configuration.json") }

func (c workedSite) mendFiles() {
	c.WriteFile("sirene.toml", fullSite)
	c.WriteFile("keys.toml", keysFile)
}

func (c workedSite) hold(port string) (release func()) {
	held, err := serialport.Open(c.Path(port), serialport.Options{Baud: 9600})
	c.Check(err)
	c.Cleanup(held.Close)
	return held.Close
}

func (c workedSite) pages(want string) {
	c.Helper()
	since := time.Now()
	_, err := c.audio.WriteString(c.call)
	c.Check(err)
	c.Said(since, "", want)
}

// startsImpaired sees the cabinet answer a callout, and report a fault with this cause.
func (c workedSite) startsImpaired(cause string) {
	c.Helper()
	startSilent(c.Fixture)
	callout(c.Fixture, 1234567, 1, 18818)
	c.PinsText.Await(c.T, on)
	c.RadioText.Await(c.T, status(7654321, 57349))
	c.Said(c.Daemon.Started, "fault", cause)
}

func (c workedSite) recovers() {
	c.Helper()
	c.RadioText.Await(c.T, status(7654321, 57348))
}

func TestDamagedFilesAreReplacedByTheLastGoodCopyUntilTheyAreBack(t *testing.T) {
	t.Parallel()
	const gone = "gone"
	for name, damage := range map[string]struct{ file, content, cause string }{
		"keys gone":                {"keys.toml", gone, "keys.toml does not exist"},
		"keys empty":               {"keys.toml", "", "has no key"},
		"keys torn":                {"keys.toml", keysFile[:60], "keys.toml is damaged"},
		"keys without a password":  {"keys.toml", upTo(keysFile, "[[password"), "keys.toml has lost its end"},
		"configuration gone":       {"sirene.toml", gone, "sirene.toml: does not exist"},
		"configuration empty":      {"sirene.toml", "", "[board] is missing"},
		"configuration torn":       {"sirene.toml", upTo(fullSite, "18819"), "no valid TOML"},
		"cut at a line's end":      {"sirene.toml", upTo(fullSite, "[tetra]"), "sirene.toml has lost its end"},
		"cut within a pin":         {"sirene.toml", upTo(fullSite, "7\n"), "sirene.toml has lost its end"},
		"padded with zeros":        {"sirene.toml", fullSite + strings.Repeat("\x00", 512), "is not plain text"},
		"mistyped":                 {"sirene.toml", fullSite + "lnie = 1\n", `unknown key "lnie"`},
		"pins that have never run": {"sirene.toml", strings.Replace(fullSite, `"pins"`, `"pnis"`, 1), "pnis does not exist"},
	} {
		t.Run(name, func(t *testing.T) {
			c := newWorkedSite(t)
			if c.WriteFile(damage.file, damage.content); damage.content == gone {
				c.remove(damage.file)
			}
			c.startsImpaired(damage.cause)
			c.pages("already heard by tetra")
			if damage.content != gone && c.ReadFile(damage.file) != damage.content {
				t.Error("the damaged file has been overwritten")
			}
			c.mendFiles()
			c.recovers()
			holdsNoSecret(c.Fixture)
		})
	}
}

func TestEitherCopyIsEnough(t *testing.T) {
	t.Parallel()
	t.Run("the state folder is lost", func(t *testing.T) {
		c := newWorkedSite(t)
		c.Check(os.RemoveAll(c.Path("state")))
		c.remove("sirene.toml", "keys.toml")
		c.startsImpaired("last good copy")
		c.pages("already heard by tetra")
	})
	t.Run("all beside the configuration is lost", func(t *testing.T) {
		c := newWorkedSite(t)
		c.remove("sirene.toml", "keys.toml", "sirene.toml.good")
		c.startsImpaired("runs without keys")
	})
}

func TestAnUpgradedCabinetRunsOnWhatIsLeft(t *testing.T) {
	t.Parallel()
	for name, damage := range map[string]struct{ file, content, cause, page string }{
		"keys empty":        {"keys.toml", "", "runs without keys", "POCSAG 123450 A: "},
		"padded with zeros": {"sirene.toml", fullSite + "\x00\x00\x00\x00", "what could be saved", "already heard"},
		"torn":              {"sirene.toml", fullSite + "[siren]\nlockout = \"1", "what could be saved", "already heard"},
	} {
		t.Run(name, func(t *testing.T) {
			c := newWorkedSite(t)
			c.asUpgraded()
			c.WriteFile(damage.file, damage.content)
			c.startsImpaired(damage.cause)
			if c.pages(damage.page); damage.file == "keys.toml" {
				// For want of a key or, where the ciphertext is legible by chance, as plain text.
				c.Said(c.Daemon.Started, "refused", damage.page)
			}
			c.mendFiles()
			c.recovers()
			if damage.file == "keys.toml" {
				c.pages("already heard")
			}
			c.Eventually("a first copy", func() bool { return c.Exists("sirene.toml.good") })
		})
	}
	t.Run("but never with another polarity", func(t *testing.T) {
		c := newWorkedSite(t)
		c.asUpgraded()
		c.WriteFile("sirene.toml", boardSection+"invert = true\n\x00\x00\x00")
		c.Fails("is not plain text", "run", "--config", "sirene.toml", "--state-dir", "state")
	})
}

func TestWithoutKeysNoPlainCallPassesForAProtectedOne(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, keysLine+boardSection+cryptSource+"mixed = true\n[[pocsag.ric]]\nric = 9\nfunctions = \"A\"\nauth = \"password\"\n"+
		"[[pocsag.ric]]\nric = 10\nauth = \"none\"\n")
	c.WriteFile("keys.toml", keysFile+"[[password]]\nric = 9\nfunction = \"A\"\ntext = \"Anderes-Wort\"\n")
	audio := c.FIFO("audio")
	workOnce(c)
	workedSite{Fixture: c}.remove("keys.toml", "sirene.toml.good")
	startSilent(c)
	for _, ric := range []string{"123450", "9", "10"} {
		_, err := audio.WriteString(c.OK("encode", "pocsag", "--ric", ric, "--text", "Feuer im Dorf", "--format", "s16le"))
		c.Check(err)
	}
	if log := c.Daemon.Text.Await(t, "POCSAG 10 A"); strings.Count(log, `"event":"call"`) != 1 {
		t.Errorf("another call has been accepted:\n%s", log)
	}
}

func TestPortsThatAreBusyOrMissingAreReportedAndWaitedFor(t *testing.T) {
	t.Parallel()
	hide := func(c workedSite, port string) func() {
		c.Check(os.Rename(c.Path(port), c.Path("hidden")))
		return func() { c.Check(os.Rename(c.Path("hidden"), c.Path(port))) }
	}
	for cause, spoil := range map[string]func(workedSite, string) (mend func()){"is in use": workedSite.hold, "does not exist": hide} {
		t.Run("the service port "+cause, func(t *testing.T) {
			c := newWorkedSite(t)
			c.asUpgraded()
			mend := spoil(c, "service")
			c.startsImpaired("port service " + cause)
			mend()
			c.recovers()
			c.Has(c.OK("service", "status"), "faults       none")
		})
		t.Run("the radio's port "+cause, func(t *testing.T) {
			c := newWorkedSite(t)
			mend := spoil(c, "radio")
			startSilent(c.Fixture)
			c.pages("siren on")
			c.Said(c.Daemon.Started, "fault", "port radio "+cause)
			mend()
			c.RadioText.Await(t, status(7654321, 57349))
			c.recovers()
		})
		t.Run("the pins' port "+cause, func(t *testing.T) {
			c := newWorkedSite(t)
			mend := spoil(c, "pins")
			c.Launch(c.DaemonCommand())
			c.RadioText.Await(t, status(7654321, 57349))
			callout(c.Fixture, 1234567, 1, 18818)
			c.RadioText.Await(t, status(1234567, 57345))
			mend()
			c.recovers()
			callout(c.Fixture, 1234567, 2, 18818)
			c.PinsText.Await(t, on)
		})
	}
}

func TestADamagedPasswordFileIsReported(t *testing.T) {
	c := newWorkedSite(t)
	c.WriteFile("state/password.json", "\x00\x00")
	c.startsImpaired("the password file cannot be read")
	c.remove("state/password.json")
	c.recovers()
}

func TestAPutMendsDamagedFilesAndMayShortenThem(t *testing.T) {
	c := newWorkedSite(t)
	c.remove("keys.toml")
	c.WriteFile("sirene.toml", "")
	c.startsImpaired("last good copy")
	c.OK("service", "passwd")
	c.OK("service", "get", "site.toml")
	c.OK("service", "put", "site.toml", "-y")
	if c.recovers(); c.ReadFile("sirene.toml") != fullSite || c.ReadFile("keys.toml") != keysFile {
		t.Fatal("the files are not back")
	}

	shorter := strings.TrimSuffix(fullSite, tetraSection)
	c.WriteFile("site.toml", shorter)
	c.OK("service", "put", "site.toml", "-y")
	c.End(syscall.SIGKILL)
	if c.Start(); c.OK("service", "get") != shorter {
		t.Error("a shorter configuration counts as damaged")
	}
}

func TestAnEditByHandBecomesTheLastGoodCopy(t *testing.T) {
	c := newWorkedSite(t)
	shorter := strings.TrimSuffix(fullSite, tetraSection)
	c.WriteFile("sirene.toml", shorter)
	c.startsImpaired("add a comment as its last line")

	// What could switch the siren on is not taken up while nobody may be listening.
	c.WriteFile("sirene.toml", strings.Replace(fullSite, "line = 17\n", "line = 17\ninvert = true\n", 1))
	c.Eventually("the advice to restart", func() bool { return strings.Contains(c.OK("service", "status"), "restart the cabinet") })

	edited := shorter + "# TETRA has been taken out\n"
	c.WriteFile("sirene.toml", edited)
	c.JournalHas(record.Config, "from the disk")
	c.JournalHas(record.FaultCleared, "configuration")
	c.End(syscall.SIGTERM)
	c.remove("sirene.toml")
	c.Start()
	if c.OK("service", "passwd"); c.OK("service", "get") != edited {
		t.Error("the copy is not the edited file")
	}
}
