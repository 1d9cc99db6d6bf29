//go:build linux

package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/sirene/sirene/internal/systest/harness"
)

func TestTheBoardsBuildHasNoWebServer(t *testing.T) {
	t.Parallel()
	unwanted := regexp.MustCompile(`(?m)^(net/http|.*/internal/(web|laptop/page|sim/sandbox|district/.*)|.*excelize.*|modernc.org/.*)$`)
	for _, arch := range []string{"amd64", "arm64", "arm"} {
		list := exec.Command("go", "list", "-deps", "-tags", harness.CabinetBuild, "github.com/sirene/sirene")
		list.Env = append(os.Environ(), "GOARCH="+arch, "CGO_ENABLED=0")
		packages, err := list.Output()
		harness.Check(t, err)
		if found := unwanted.FindAllString(string(packages), -1); found != nil || !strings.Contains(string(packages), "/cabinet/daemon\n") {
			t.Errorf("%s: has %v among\n%s", arch, found, packages)
		}
	}
}

func TestTheBoardsBuildHasEveryReleasedCommandAndSaysWhereThePageIs(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection)
	for _, command := range strings.Fields("demo init check run off log service decode replay encode hil") {
		c.Has(c.OK(command, "--help"), "Usage: sirene "+command)
	}
	c.Fails("run this command on a laptop", "ui")
	c.Fails("run this command on a laptop", "monitor", "run", "sirenen.csv")
	c.Fails("run this command on a laptop", "sandbox", "--listen", "127.0.0.1:0", "--no-browser")
}
