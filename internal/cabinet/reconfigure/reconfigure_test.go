package reconfigure

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sirene/sirene/config"
)

const cabinet = "board.driver = \"gpio\"\noutput.siren.line = 1\n"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func installed(t *testing.T) (path string, running Checked) {
	t.Helper()
	path = filepath.Join(t.TempDir(), "sirene.toml")
	must(t, os.WriteFile(path, []byte("keys = \"k.toml\" # old\n"+cabinet+"pocsag.command = [\"./own-script\"]"), 0o600))
	must(t, os.WriteFile(filepath.Join(filepath.Dir(path), "k.toml"), []byte("# old"), 0o600))
	running, err := Load(path)
	must(t, err)
	return path, running
}

func TestAPowerCutAtAnyStepLeavesTheOldOrTheNew(t *testing.T) {
	for _, keysName := range []string{"k.toml", "other.toml"} {
		for cutAfter, want := range []string{"old", "old", "old", "old", "new"} {
			path, running := installed(t)
			next, err := Offer(path, running, fmt.Appendf(nil, "keys = %q # new\n%s", keysName, cabinet), []byte("# new"))
			must(t, err)
			for _, step := range []func() error{
				func() error { return Begin(path, running.Files, next.Files) },
				func() error { return os.WriteFile(next.KeysPath, next.Keys, 0o600) }, // half of Write
				func() error { return Write(path, next.Files) },
				func() error { return Commit(path) },
			}[:cutAfter] {
				must(t, step())
			}
			found, err := Home{Path: path, StateDir: t.TempDir()}.Find()
			must(t, err)
			if !strings.Contains(string(found.Files.Config), want) || string(found.Keys) != "# "+want {
				t.Errorf("%s, cut after step %d: %q with %q", keysName, cutAfter, found.Files.Config, found.Keys)
			}
			if previous, err := Previous(path); (err == nil) != (want == "new") || err == nil && string(previous.Keys) != "# old" {
				t.Errorf("%s, cut after step %d: the previous keys are %q, %v", keysName, cutAfter, previous.Keys, err)
			}
		}
	}
}

func TestWhichChangesAreOnTrial(t *testing.T) {
	path, running := installed(t)
	running.Retired = []Pin{{Line: 7, Role: config.RoleSiren, Invert: true}, {Line: 8, Role: config.RoleAux}}
	const moved = "board.driver = \"gpio\"\noutput.siren.line = 3\n"
	for text, want := range map[string]string{
		cabinet + "output.second.line = 2":                                    "{false [] []}",
		cabinet + "output.siren.invert = true":                                "{false [siren] []}",
		cabinet + "output.second = { line = 2, invert = true }":               "{false [second] []}",
		cabinet + `output.lamp = { line = 2, invert = true, kind = "fault" }`: "{false [] []}",
		cabinet + `service.port = "x"`:                                        "{true [] []}",

		moved:                            "{false [] []}",
		moved + "output.second.line = 1": "{false [] []}",
		moved + `output.x = { line = 1, kind = "fault" }`:     "{false [] [1]}",
		moved + `output.x = { line = 1, kind = "aux" }`:       "{false [] [1]}",
		moved + `output.x = { line = 1, kind = "heartbeat" }`: "{false [] [1]}",
		moved + `output.x = { line = 1, kind = "arm" }`:       "{false [] [1]}",
		moved + "input.door.line = 1":                         "{false [] [1]}",
		moved + "pocsag.line = 1":                             "{false [] [1]}",

		cabinet + "output.x.line = 7":                                      "{false [x] []}",
		cabinet + `output.x = { line = 7, kind = "fault", invert = true }`: "{false [] [7]}",
		cabinet + "output.x.line = 8":                                      "{false [] []}",
		cabinet + `output.x = { line = 8, kind = "fault" }`:                "{false [] [8]}",
	} {
		next, err := Offer(path, running, []byte(text), nil)
		if must(t, err); fmt.Sprint(TrialOf(running, next.Config)) != want {
			t.Errorf("%s: %v", text, TrialOf(running, next.Config))
		}
	}
}

func TestWhatTheServicePortMaySet(t *testing.T) {
	path, running := installed(t)
	for setting, allowed := range map[string]bool{
		`pocsag.command = ["rtl_fm", "-f", "173.24M", "-s22050", "-p", "-3", "-E", "dc", "-"]`:  true,
		`pocsag.command = ["arecord", "-q", "-D", "plughw:1,0", "-f", "S16_LE", "-r", "22050"]`: true,
		`pocsag.command = ["./own-script"]`:                                                     true, // as it is
		`pocsag.command = ["./own-script", "x"]`:                                                false,
		`pocsag.command = ["sh", "-c", "rtl_fm"]`:                                               false,
		`pocsag.command = ["./rtl_fm"]`:                                                         false,
		`pocsag.command = ["rtl_sdr", "-f", "173M", "sirene.toml"]`:                             false,
		`pocsag.command = ["rtl_sdr", "x"]`:                                                     false,
		`pocsag.command = ["rtl_sdr", ""]`:                                                      false,
		`pocsag.command = ["arecord", "-D", "tee:default,x,raw"]`:                               false,
		`pocsag.command = ["arecord", "-Dfile:x"]`:                                              false,
		`pocsag.command = ["arecord", "--process-id-file", "x"]`:                                false,
		`keys = "Schlüssel.toml"`:                                                               true,
		`keys = "../k.toml"`:                                                                    false,
		`keys = "sirene.toml"`:                                                                  false,
		`keys = "sirene.toml.undo"`:                                                             false,
	} {
		var keys []byte
		if strings.HasPrefix(setting, "keys") {
			keys = []byte{}
		}
		if _, err := Offer(path, running, []byte(cabinet+setting), keys); (err == nil) != allowed || err != nil && !strings.Contains(err.Error(), "over the service port") {
			t.Errorf("%s: %v", setting, err)
		}
	}
}
