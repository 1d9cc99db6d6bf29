package report

import (
	"io/fs"
	"os"
	"strings"
	"testing"

	"github.com/sirene/sirene/hil/internal/scenario"
)

func TestAClauseNeedsAStatusAndItsEvidence(t *testing.T) {
	const tested = "X 1 | met | It sounds\n"
	suite := []*scenario.Scenario{{Name: "sounds.scn", Clauses: []string{"X 1"}}}
	for _, c := range []struct{ list, want string }{
		{tested + "X 2 | met | It stops | `TestLoad`\nX 3 | outside software | It is dry | The cabinet's", ""},
		{tested + "X 2 | It stops | A remark", "X 2 has no status"},
		{tested + "X 2 | met", "X 2 does not say what it requires"},
		{tested + "X 2 | met | It stops | Surely", "X 2 is met without evidence"},
		{tested + "X 2 | partly met | It stops | Half of it", "X 2 is partly met without evidence"},
		{tested + "X 2 | not met | It stops", "X 2 is not met, and no remark"},
		{tested + tested, "X 1 is listed twice"},
		{"", `sounds.scn names the clause "X 1"`},
	} {
		_, err := conformancePage(c.list, suite)
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want %q", c.list, err, c.want)
		}
	}
}

func TestTheGoTestsGivenAsEvidenceExist(t *testing.T) {
	module := os.DirFS("../../..")
	var sources strings.Builder
	err := fs.WalkDir(module, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := fs.ReadFile(module, path)
		sources.Write(source)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, match := range goTest.FindAllStringSubmatch(clauses, -1) {
		if !strings.Contains(sources.String(), "func "+match[1]+"(") {
			t.Errorf("clauses.txt names %s, which does not exist", match[1])
		}
	}
}
