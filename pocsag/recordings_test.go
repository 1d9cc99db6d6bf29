package pocsag_test

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"github.com/sirene/sirene/pocsag"
)

// Each recording was made by someone else and holds exactly one call.
func TestRecordings(t *testing.T) {
	const pagerText = "This is a test of the pager. It should span a couple fram"
	for file, want := range map[string]string{
		"pocsag_512.wav":  "512 273040 D 512 B SIDE ZZZZZZ",
		"pocsag_1200.wav": "1200 273040 D +++TIME=0008300324+++TIME=0008300324",
		"pager_addr0.wav": "1200 1100000 D " + pagerText + "es.",
		"pager_addr3.wav": "1200 1100003 D " + pagerText + "es.",
		"pager_addr5.wav": "1200 1100005 D " + pagerText,
	} {
		t.Run(file, func(t *testing.T) {
			data, err := os.ReadFile(filepath.Join("..", "..", "shared", "recordings", file))
			if errors.Is(err, fs.ErrNotExist) {
				t.Skip("the recordings are other people's and not part of the repository")
			}
			must(t, err)
			expect(t, decode(t, pocsag.Signal{Format: pocsag.WAV}, data), want)
		})
	}
}
