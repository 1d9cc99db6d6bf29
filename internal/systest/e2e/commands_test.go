//go:build linux

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sirene/sirene/internal/systest/harness"
	"github.com/sirene/sirene/internal/textfile"
)

func TestCommands(t *testing.T) {
	t.Parallel()
	harness.Scripts(t)
}

func objects[T any](t *testing.T, lines string) (all []T) {
	t.Helper()
	for line := range strings.Lines(lines) {
		var v T
		harness.Check(t, json.Unmarshal([]byte(line), &v))
		all = append(all, v)
	}
	return all
}

func TestOtherPeoplesRecordings(t *testing.T) {
	t.Parallel()
	type call struct {
		RIC      int
		Function string
		Baud     int
		Text     string
	}
	const pager = "This is a test of the pager. It should span a couple frames."
	c := newCabinet(t, "")
	for name, want := range map[string]call{
		"pocsag_512.wav":  {273040, "D", 512, "512 B SIDE ZZZZZZ"},
		"pocsag_1200.wav": {273040, "D", 1200, "+++TIME=0008300324+++TIME=0008300324"},
		"pager_addr0.wav": {1100000, "D", 1200, pager},
		"pager_addr3.wav": {1100003, "D", 1200, pager},
		"pager_addr5.wav": {1100005, "D", 1200, strings.TrimSuffix(pager, "es.")},
	} {
		if got := objects[call](t, c.OK("decode", "--json", shared(t, "recordings/"+name))); !slices.Equal(got, []call{want}) {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestOtherPeoplesCaptures(t *testing.T) {
	t.Parallel()
	c, capture := newCabinet(t, ""), shared(t, "captures/callouts.pei")
	got := objects[struct {
		From, To, Number, Severity int
		Subs                       []int `json:"sub_addresses"`
	}](t, c.OK("decode", "--json", capture))
	if len(got) != 3 || fmt.Sprint(got[0], got[2]) != "{1234567 2345678 101 7 [5196 5469]} {1234567 2345678 1 1 [12429]}" {
		t.Fatalf("%+v", got)
	}
	if long := got[1]; long.Number != 150 || long.Severity != 7 || len(long.Subs) != 14 || long.Subs[0] != 11 || long.Subs[13] != 5222 {
		t.Errorf("%+v", long)
	}
	c.Has(c.OK("decode", "--format", "pei", capture), "part 2 of 2", "function 3 (reply) for callout 128 is no alert")
}

// replayEdges plays calls that begin at the given seconds, and returns the relay's edges from the first one on.
func replayEdges(c *harness.Fixture, function string, starts ...int) (edges []float64) {
	c.Helper()
	const bytesPerSecond = 2 * 8000
	call := c.OK("encode", "pocsag", "--ric", "123450", "--function", function, "--format", "s16le", "--rate", "8000")
	audio := make([]byte, bytesPerSecond*(starts[len(starts)-1]+3))
	for _, at := range starts {
		copy(audio[bytesPerSecond*at:], call)
	}
	c.WriteFile("calls.raw", string(audio))
	var first float64
	for _, line := range objects[struct {
		T             float64
		Event, Output string
		On            *bool
	}](c.T, c.OK("replay", "--config", "sirene.toml", "--rate", "8000", "--json", "calls.raw")) {
		if line.Event != "output" {
			continue
		}
		if line.Output != "siren" || line.On == nil || *line.On != (len(edges)%2 == 0) {
			c.Fatalf("%+v after %v", line, edges)
		}
		if edges == nil {
			first = line.T
		}
		edges = append(edges, math.Round(1000*(line.T-first))/1000)
	}
	return edges
}

func TestReplayShowsEveryEdgeAndTheLockout(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, boardSection+pocsagSection(`file = "-"`, 123450))
	for _, run := range []struct {
		function string
		starts   []int
		want     string
	}{
		{"A", []int{0}, "[0 1.5]"},
		{"B", []int{0, 119}, "[0 12 24 36 48 60]"},
		{"C", []int{0}, "[0 2 4 6 8 10 12 14 16 18 20 22 24 26 28 30 32 34 36 38 40 42 44 46 48 50 52 54 56 58]"},
		{"D", []int{0, 121}, "[0 60 121 181]"},
	} {
		if got := fmt.Sprint(replayEdges(c, run.function, run.starts...)); got != run.want {
			t.Errorf("%s at %v: edges at %s, want %s", run.function, run.starts, got, run.want)
		}
	}
}

func TestScenariosOnTheBinary(t *testing.T) {
	t.Parallel()
	c := newCabinet(t, "")
	// Wide tolerances, since other tests share the machine.
	c.WriteFile("t.scn", "tolerance 2s\n1s page 123450 A\n1s..2s expect siren 1.5s\n1s input door open\n1s expect code 57351 to 7654321\n6s end\n")
	c.WriteFile("wrong.scn", "1s page 123450 A\n5s end\n")
	c.Has(c.Fails("1 passed, 1 failed, 1 skipped", "hil", "run", "--target", "binary", "t.scn", "wrong.scn", "fault-board"),
		"ok      t.scn", "wrong.scn:1: page 123450 A", "seen      siren on at", "it breaks a part inside the daemon")
}

// Every TOML example in the manual that is a whole configuration passes the check.
func TestTheManualsExamples(t *testing.T) {
	t.Parallel()
	c, checked := newCabinet(t, ""), 0
	pages, err := filepath.Glob("../../../docs/*.md")
	harness.Check(t, err)
	for _, page := range append(pages, "../../../README.md") {
		data, _, err := textfile.Read(page)
		harness.Check(t, err)
		for i, block := range strings.Split(string(data), "```") {
			language, text, _ := strings.Cut(block, "\n")
			switch {
			case i%2 == 0:
			case language == "toml" && strings.Contains(text, "[board]") && strings.Contains(text, "[output."):
				c.WriteFile("example.toml", text)
				c.OK("check", "example.toml")
				checked++
			case language == "text" && strings.HasPrefix(text, "title "):
				c.WriteFile("example.scn", text)
				c.OK("hil", "run", "example.scn")
				checked++
			}
		}
	}
	if checked < 2 {
		t.Errorf("only %d examples were found", checked)
	}
}
