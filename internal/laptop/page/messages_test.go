package page

import (
	"io/fs"
	"os"
	"regexp"
	"testing"

	"github.com/sirene/sirene/internal/translations"
)

// Most messages show only when something has gone wrong, so the browser's tests do not meet them.
func TestEveryMessageThatIsNamedExists(t *testing.T) {
	var ids []string
	collect := func(in fs.FS, glob, prefix, pattern string) {
		names, _ := fs.Glob(in, glob)
		before := len(ids)
		for _, name := range names {
			text, _ := fs.ReadFile(in, name)
			for _, m := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
				ids = append(ids, prefix+string(m[1]))
			}
		}
		if len(ids) == before {
			t.Errorf("nothing in %s matches %s", glob, pattern)
		}
	}
	collect(files, "templates/*", "", `(?:\bt|"Label"|"Warning") "([\w.-]+)"`)
	collect(os.DirFS("."), "*.go", "", `r\.text\("([\w.-]*\w)"[,)]`)
	collect(os.DirFS("."), "*.go", "error.", `r\.bad\("([\w-]+)"`)
	collect(os.DirFS("."), "*.go", "done.", `r\.good\("([\w-]+)"`)
	collect(os.DirFS("../siteform"), "check.go", "mistake.", `m\.add\(.*, "([a-z_]+)", [^,]+\)\n`)
	for _, t := range troubles {
		ids = append(ids, "error."+t.id)
	}
	for order := range asksFirst {
		ids = append(ids, "done."+order)
	}
	for _, id := range ids {
		if !translations.German.Has("page." + id) {
			t.Errorf("page.%s is missing", id)
		}
	}
}
