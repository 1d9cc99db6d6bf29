// Command reception measures the POCSAG receiver on a simulated channel, beside
// multimon-ng where that is installed. docs/pocsag.md explains the method.
package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"slices"
)

type options struct {
	calls, words, hours int
	plot                string
	multimon            bool
}

var (
	order    = []string{"speed", "sensitivity", "false-starts", "noise"}
	sections = map[string]func(io.Writer, options) error{
		"speed": speed, "sensitivity": sensitivity, "false-starts": falseStarts, "noise": freeChannel,
	}
)

func main() {
	var o options
	flag.IntVar(&o.calls, "calls", 1000, "calls at each level, for sensitivity")
	flag.IntVar(&o.words, "words", 1_000_000, "words in each trial, for false-starts")
	flag.IntVar(&o.hours, "hours", 24, "hours of signal, for noise")
	flag.StringVar(&o.plot, "plot", "", "SVG `file` to draw the sensitivity in")
	flag.BoolVar(&o.multimon, "multimon", haveMultimon(), "compare with multimon-ng")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "usage: reception [flags] [section ...]\nsections, all by default: %v\n", order)
		flag.PrintDefaults()
	}
	flag.Parse()

	names := flag.Args()
	if len(names) == 0 {
		names = order
	}
	if min(o.calls, o.words, o.hours) < 1 || slices.ContainsFunc(names, func(name string) bool { return sections[name] == nil }) {
		flag.Usage()
		os.Exit(2)
	}
	for _, name := range names {
		fmt.Printf("\n## %s\n\n", name)
		if err := sections[name](os.Stdout, o); err != nil {
			fmt.Fprintln(os.Stderr, "reception:", err)
			os.Exit(1)
		}
	}
}
