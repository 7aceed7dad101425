// Command paper repeats the experiments of Kim et al., "Rapid Sampling for
// Visualizations with Ordering Guarantees". It prints Markdown tables that set
// the paper's figures beside our run of its algorithms and our default, and
// saves them with their plots. docs/reproduction.md describes the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

type experiment struct {
	name string
	run  func(lab) (sheet, error)
}

var experiments = []experiment{
	{"headline", lab.headline},
	{"variants", lab.variants},
	{"size", lab.bySize},
	{"generators", lab.byFamily},
	{"delta", lab.byDelta},
	{"groups", lab.byGroups},
	{"skew", lab.bySkew},
	{"spread", lab.byDeviation},
	{"active", lab.activeGroups},
	{"pairs", lab.misorderedPairs},
	{"shrink", lab.shrinking},
	{"flights", lab.realFlights},
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil && !errors.Is(err, flag.ErrHelp) {
		fmt.Fprintln(os.Stderr, "paper:", err)
		os.Exit(1)
	}
}

func run(args []string, stdout io.Writer) error {
	var l lab
	flags := flag.NewFlagSet("paper", flag.ContinueOnError)
	flags.IntVar(&l.sets, "sets", 100, "data sets per setting")
	flags.Uint64Var(&l.seed, "seed", 1, "seed of the generators")
	flags.Int64Var(&l.storedRows, "rows", defaultRows, "rows of the headline experiment, which holds them in memory")
	out := flags.String("out", filepath.Join("..", "bin", "paper"), "folder for results.md and the plots")
	only := flags.String("only", "", "experiments to run, separated by commas: "+experimentNames())
	storeDir := flags.String("store", "", "instead, compare the algorithms on the table flights of this store")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 || l.sets < 1 || l.storedRows < defaultGroups {
		return fmt.Errorf("give flags only, with -sets at least 1 and -rows at least %d", defaultGroups)
	}
	if *storeDir != "" {
		s, err := compareOnStore(context.Background(), *storeDir)
		if err == nil {
			fmt.Fprint(stdout, s.markdown())
		}
		return err
	}
	chosen, err := choose(*only)
	if err != nil {
		return err
	}
	return l.report(chosen, *out, stdout)
}

func experimentNames() string {
	var names []string
	for _, e := range experiments {
		names = append(names, e.name)
	}
	return strings.Join(names, ", ")
}

func choose(names string) ([]experiment, error) {
	if names == "" {
		return experiments, nil
	}
	var chosen []experiment
	for name := range strings.SplitSeq(names, ",") {
		i := slices.IndexFunc(experiments, func(e experiment) bool { return e.name == name })
		if i < 0 {
			return nil, fmt.Errorf("there is no experiment %q: choose among %s", name, experimentNames())
		}
		chosen = append(chosen, experiments[i])
	}
	return chosen, nil
}

func (l lab) report(chosen []experiment, dir string, stdout io.Writer) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	var results strings.Builder
	both := io.MultiWriter(&results, stdout)
	fmt.Fprintf(both, "Seed %d, %d data sets per setting.\n\n", l.seed, l.sets)
	for _, e := range chosen {
		s, err := e.run(l)
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		fmt.Fprint(both, s.markdown())
		if s.chart == nil {
			continue
		}
		image, err := s.chart.png(s.title)
		if err != nil {
			return fmt.Errorf("%s: %w", e.name, err)
		}
		name := "paper-" + e.name + ".png"
		if err := os.WriteFile(filepath.Join(dir, name), image, 0o644); err != nil {
			return err
		}
		fmt.Fprintf(&results, "![%s](%s)\n\n", s.title, name)
	}
	fmt.Fprintln(stdout, "The tables and plots are in", dir)
	return os.WriteFile(filepath.Join(dir, "results.md"), []byte(results.String()), 0o644)
}
