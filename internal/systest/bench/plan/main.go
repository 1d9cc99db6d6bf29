//go:build linux

// Command plan measures sirene plan on invented districts of growing size, and fails if a figure misses its target.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/sirene/sirene/internal/district/sheet"
	"github.com/sirene/sirene/internal/sim/district/invent"
	"github.com/sirene/sirene/internal/systest/harness"
)

var (
	sizes    = []int{400, 2000, 20_000}
	commands = []struct {
		line   string
		target time.Duration // at the first size
	}{
		{"check sirens.csv --strict", time.Second},
		{"check sirens.xlsx --strict --html plan.html", time.Second},
		{"build sirens.csv --out out", 0},
		{"rehearse sirens.csv", 10 * time.Second},
	}
)

// slack is how much more a site may cost in the largest sheet than in the one before.
const slack = 1.5

type cost struct {
	time      time.Duration
	megabytes int64
}

func main() {
	dir, err := os.MkdirTemp("", "sirene-bench-")
	if err == nil {
		err = errors.Join(run(dir), os.RemoveAll(dir))
	}
	if err != nil {
		log.Fatal(err)
	}
}

func run(dir string) (missed error) {
	if err := harness.Build(dir); err != nil {
		return err
	}
	fmt.Printf("| `sirene plan` | %d sites | %d | %d |\n| --- | --- | --- | --- |\n", sizes[0], sizes[1], sizes[2])
	for _, c := range commands {
		var costs []cost
		fmt.Printf("| `%s` |", c.line)
		for _, sites := range sizes {
			took, err := measure(filepath.Join(dir, fmt.Sprint(sites)), sites, c.line)
			if err != nil {
				return err
			}
			costs = append(costs, took)
			fmt.Printf(" %.2f s, %d MB |", took.time.Seconds(), took.megabytes)
		}
		fmt.Println()
		growth := slack * float64(sizes[2]) / float64(sizes[1])
		if c.target > 0 && costs[0].time > c.target || costs[2].time.Seconds() > growth*costs[1].time.Seconds() || float64(costs[2].megabytes) > growth*float64(costs[1].megabytes) {
			missed = errors.Join(missed, fmt.Errorf("%s misses its target", c.line))
		}
	}
	return missed
}

// measure gives the median of three runs.
func measure(dir string, sites int, line string) (cost, error) {
	var costs []cost
	for range 3 {
		if err := writeDistrict(dir, sites); err != nil {
			return cost{}, err
		}
		// A child's peak memory starts at its parent's.
		debug.FreeOSMemory()
		if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
			return cost{}, err
		}
		cmd, began := exec.Command(harness.Binary(), strings.Fields("plan "+line+" --base base.toml")...), time.Now()
		cmd.Dir, cmd.Stderr = dir, os.Stderr
		if strings.Contains(line, "--html") {
			cmd.Stderr = nil // it says where the page is
		}
		if err := cmd.Run(); err != nil {
			return cost{}, fmt.Errorf("%s: %w", line, err)
		}
		costs = append(costs, cost{time.Since(began), cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss / 1000})
	}
	slices.SortFunc(costs, func(a, b cost) int { return int(a.time - b.time) })
	return costs[1], nil
}

func writeDistrict(dir string, sites int) error {
	d := invent.New(sites)
	table, base := d.Files()
	records := d.Records()
	var book strings.Builder
	return errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o700),
		sheet.WriteXLSX(&book, sheet.Table{Name: "Sirenen", Header: records[0], Rows: func(yield func([]any) bool) {
			for _, record := range records[1:] {
				row := make([]any, len(record))
				for i, cell := range record {
					row[i] = cell
				}
				if !yield(row) {
					return
				}
			}
		}}),
		os.WriteFile(filepath.Join(dir, "sirens.xlsx"), []byte(book.String()), 0o600),
		os.WriteFile(filepath.Join(dir, "sirens.csv"), table.Data, 0o600), os.WriteFile(filepath.Join(dir, "base.toml"), base.Data, 0o600))
}
