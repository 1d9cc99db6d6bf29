//go:build linux

package e2e

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sirene/sirene/config"
	"github.com/sirene/sirene/internal/cabinet/reconfigure"
	"github.com/sirene/sirene/internal/cabinet/store"
	"github.com/sirene/sirene/internal/record"
	"github.com/sirene/sirene/internal/sim/transmitter"
	"github.com/sirene/sirene/internal/station"
	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/pocsag"
)

// released holds what the release a2dce36 wrote; its README says how. These tests
// ask that all of it is found. A later version may add what it likes.
const released = "testdata/stored-a2dce36/"

func readReleased(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(released + name)
	harness.Check(t, err)
	return string(data)
}

// plainJSON reads JSON with none of the product's types, and with every digit of its numbers.
func plainJSON(t *testing.T, text string) (value map[string]any) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	harness.Check(t, decoder.Decode(&value))
	return value
}

func asJSON(t *testing.T, value any) map[string]any {
	t.Helper()
	text, err := json.Marshal(value)
	harness.Check(t, err)
	return plainJSON(t, string(text))
}

func storedData(t *testing.T, name string) map[string]any {
	t.Helper()
	return plainJSON(t, readReleased(t, name))["data"].(map[string]any)
}

func loadReleased[T any](t *testing.T, name string) T {
	t.Helper()
	value, found, err := store.Load[T](released + name)
	if !found {
		t.Fatalf("%s does not open: %v", name, err)
	}
	return value
}

func findsAll(t *testing.T, what string, want, got []string) {
	t.Helper()
	if len(want) == 0 {
		t.Errorf("%s: there is nothing to find", what)
	}
	for _, line := range want {
		if !slices.Contains(got, line) {
			t.Errorf("%s: %s is lost", what, line)
		}
	}
}

func TestReleasedConfigurationsMeanWhatTheyMeant(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"sirene", "init"} {
		cfg, problems := config.Load(released + name + ".toml")
		harness.Check(t, problems.Err())
		settings := strings.TrimSpace(readReleased(t, name+".settings.txt"))
		if name == "init" { // it names no start-up commands, and the default ones now ask for numbered errors too
			settings = strings.Replace(settings, "[ATE0 ", "[ATE0 AT+CMEE=1 ", 1)
		}
		findsAll(t, name+".toml", strings.Split(settings, "\n"), flatten(cfg))
	}
	for _, name := range []string{"sirene.toml.previous", "sirene.toml.undo"} {
		findsAll(t, name, flatten(storedData(t, name)), flatten(asJSON(t, loadReleased[reconfigure.Files](t, name))))
	}
}

// A station that takes the state up in the instant of its saving, when nothing has aged, must save it all again.
func TestReleasedStateAndMessageMemoryAreTakenUpWhole(t *testing.T) {
	t.Parallel()
	cfg, problems := config.Load(released + "sirene.toml")
	harness.Check(t, problems.Err())
	for _, name := range []string{"state/state.json", "state-sounding.json"} {
		state, stored := loadReleased[station.State](t, name), storedData(t, name)
		findsAll(t, name, flatten(stored), flatten(asJSON(t, state)))

		now := station.Now{Wall: state.At}
		s, err := station.New(now, cfg, rand.New(rand.NewPCG(1, 1)), state, loadReleased[station.Memory](t, "state/messages.json"))
		harness.Check(t, err)
		findsAll(t, "messages.json", flatten(storedData(t, "state/messages.json")), flatten(asJSON(t, s.Memory())))
		saved := asJSON(t, s.Save(now))

		// Open orders are answered and not kept, and the last of them becomes the last alarm.
		orders, _ := stored["orders"].([]any)
		records := s.Handle(now, station.Tick{}).Records
		for _, order := range orders {
			order := order.(map[string]any)
			if !slices.ContainsFunc(records, func(r record.Record) bool {
				return r.Event == record.NotFired && r.Source == order["source"] && r.Program == order["program"]
			}) {
				t.Errorf("%s: %v is not answered in %v", name, order, records)
			}
			delete(stored, "last_alarm")
		}
		delete(stored, "orders")
		findsAll(t, name+", saved again", flatten(stored), flatten(saved))
	}
}

// play sends codewords, given in hex, to the receiver.
func play(c *harness.Fixture, audio *os.File, codewords string) {
	c.Helper()
	var words []uint32
	for text := range strings.FieldsSeq(codewords) {
		word, err := strconv.ParseUint(text, 16, 32)
		c.Check(err)
		words = append(words, uint32(word))
	}
	var signal bytes.Buffer
	c.Check(transmitter.Write(&signal, words, transmitter.Options{Format: pocsag.S16LE, Rate: 22050, Baud: 1200}))
	_, err := signal.WriteTo(audio)
	c.Check(err)
}

func TestTheReleasedCabinetStartsWithAllThatItKnew(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, "")
	c.Check(os.Remove(c.Path("sirene.toml")))
	c.Check(os.CopyFS(c.Path(), os.DirFS(released)))
	// These two name the folder in which they were written.
	c.Check(os.Remove(c.Path("sirene.toml.undo")))
	c.Check(os.Remove(c.Path("state/outputs.json")))
	connect(c)
	audio := c.FIFO("audio")

	var stored []string
	journals, err := filepath.Glob(released + "state/journal/*")
	c.Check(err)
	for _, path := range journals {
		_, records, _ := strings.Cut(readReleased(t, strings.TrimPrefix(path, released)), "\n")
		stored = append(stored, strings.FieldsFunc(records, func(r rune) bool { return r == '\n' })...)
	}
	printed := slices.Collect(strings.Lines(c.OK("log", "--state-dir", "state", "--json")))
	if len(printed) != len(stored) {
		t.Fatalf("log prints %d of %d records", len(printed), len(stored))
	}
	for _, line := range stored {
		r := plainJSON(t, line)
		seq, err := r["seq"].(json.Number).Int64()
		c.Check(err)
		findsAll(t, "journal", flatten(r), flatten(plainJSON(t, printed[seq-1])))
	}

	c.Start()
	for call := range strings.Lines(readReleased(t, "calls.txt")) { // Part E, raw and in Base64, BOSKRYPT, and two commands
		play(c, audio, call)
		c.Daemon.Text.Await(t, "replayed")
	}
	// The file has counted one wrong password already.
	wrong := newCabinet(t, "")
	wrong.Env = []string{"SIRENE_PASSWORD=another"}
	wrong.Fails("wrong password", "service", "--port", c.Path("laptop"), "status")
	c.Has(c.ReadFile("state/password.json"), `"failures":2`)
	c.Has(c.OK("service", "status"), "Gerätehaus Musterdorf", "locked by a radio command", "not_fired feuer, input button")
	if strings.Contains(c.Daemon.Text.String(), "damaged") || strings.Contains(c.PinsText.String(), on) {
		t.Errorf("the rig saw %q after\n%s", &c.PinsText, &c.Daemon.Text)
	}
}
