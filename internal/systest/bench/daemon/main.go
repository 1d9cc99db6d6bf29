//go:build linux

// Command daemon measures the board's build on pseudo-terminals, with audio being
// decoded all the while. It fails if a figure misses its target.
//
//	go run ./internal/systest/bench/daemon [relay] [door] [radio] [year]
package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/sirene/sirene/internal/systest/harness"
)

type part struct {
	name    string
	measure func(*bench) error
}

var parts = []part{{"relay", (*bench).relay}, {"door", (*bench).door}, {"radio", (*bench).radio}, {"year", (*bench).year}}

type bench struct {
	dir    string
	missed []string
}

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(wanted []string) (err error) {
	for _, name := range wanted {
		if !slices.ContainsFunc(parts, func(p part) bool { return p.name == name }) {
			return fmt.Errorf("there is no part %q; name relay, door, radio or year", name)
		}
	}
	b := &bench{}
	if b.dir, err = os.MkdirTemp("", "sirene-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.dir)) }()
	if err := harness.Build(b.dir, harness.CabinetBuild); err != nil {
		return err
	}
	fmt.Println("| figure | target | measured |\n| --- | --- | --- |")
	for _, p := range parts {
		if len(wanted) > 0 && !slices.Contains(wanted, p.name) {
			continue
		}
		if err := p.measure(b); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	if len(b.missed) > 0 {
		return errors.New("missed: " + strings.Join(b.missed, "; "))
	}
	return nil
}

func (b *bench) report(figure, target string, met bool, format string, args ...any) {
	measured := fmt.Sprintf(format, args...)
	if !met {
		b.missed, measured = append(b.missed, figure), measured+" MISSED"
	}
	fmt.Printf("| %s | %s | %s |\n", figure, target, measured)
}

// reportTimes holds a percentile of the samples against a limit.
func (b *bench) reportTimes(figure string, samples []time.Duration, percent int, limit time.Duration) {
	target := "worst within " + brief(limit)
	if percent < 100 {
		target = fmt.Sprintf("p%d within %s", percent, brief(limit))
	}
	b.report(figure, target, percentile(samples, percent) <= limit, "%s", spread(samples))
}

func percentile(samples []time.Duration, percent int) time.Duration {
	return slices.Sorted(slices.Values(samples))[(len(samples)*percent+99)/100-1]
}

func spread(samples []time.Duration) string {
	text := "median " + brief(percentile(samples, 50))
	if len(samples) >= 100 {
		text += ", p99 " + brief(percentile(samples, 99))
	}
	return fmt.Sprintf("%s, worst %s (n = %d)", text, brief(slices.Max(samples)), len(samples))
}

func brief(d time.Duration) string {
	if d >= time.Second {
		return fmt.Sprintf("%.3g s", d.Seconds())
	}
	return fmt.Sprintf("%.3g ms", d.Seconds()*1000)
}
