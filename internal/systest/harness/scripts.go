//go:build linux

package harness

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// Scripts runs the package's testdata/script/*.txtar with the binary on the path.
func Scripts(t *testing.T) {
	t.Helper()
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", filepath.Dir(Binary())+string(os.PathListSeparator)+env.Getenv("PATH"))
			env.Setenv("TZ", "UTC")
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// "refused STATUS PATTERN ARGS…": sirene ends with that status, and says one line.
			"refused": func(ts *testscript.TestScript, _ bool, args []string) {
				err := ts.Exec("sirene", args[2:]...)
				said := ts.ReadFile("stderr")
				if fmt.Sprint(err) != "exit status "+args[0] || strings.Count(said, "\n") != 1 || !strings.Contains(said, args[1]) || ts.ReadFile("stdout") != "" {
					ts.Fatalf("%v, saying %q", err, said)
				}
			},
		},
	})
}
