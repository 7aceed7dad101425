// Command bench times panels through the plugin process beside DuckDB and ClickHouse,
// on the same rows and cores, and checks every answer against DuckDB's.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/tests/flights"
)

const (
	allEngines = "duckdb,clickhouse,ours,duckdb-plain"
	allModes   = "default,sampled,scan"
	allParts   = "panels,first,dashboard"
	allTables  = "flights,derived,mixture"
)

// names is a list with commas. An underscore stands for a space, which mage cannot pass on.
type names string

func (n names) list() []string {
	return strings.FieldsFunc(strings.ReplaceAll(string(n), "_", " "), func(r rune) bool { return r == ',' })
}

func (n names) has(name string) bool { return slices.Contains(n.list(), name) }

// namesFlag defines a flag that takes some of the known names.
func namesFlag(target *names, name string, preset, known names, usage string) {
	*target = preset
	flag.Func(name, fmt.Sprintf("%s (default %q)", usage, preset), func(value string) error {
		*target = names(value)
		for _, given := range target.list() {
			if !known.has(given) {
				return fmt.Errorf("%q is not among %s", given, known)
			}
		}
		return nil
	})
}

type options struct {
	dir, chart                                     string
	engines, rebuild, modes, parts, panels, tables names
	runs, peerRuns                                 int
	large                                          float64
	prepare, service                               bool
}

func main() {
	var o options
	var suites, panels names
	for _, p := range panelsOf(false) {
		panels += names(p.name + ",")
	}
	namesFlag(&suites, "suite", "requests,flights", "requests,flights", "the suites to run")
	sizes := flag.String("millions", "", "table sizes in millions of rows (default 10,100 for requests, and 10,100,999 for flights, rounded up to multiples of 3)")
	flag.StringVar(&o.dir, "dir", "", "keep the data here and reuse it; by default it is deleted after use")
	namesFlag(&o.rebuild, "rebuild", "", allEngines, "engines to load again although -dir has them")
	flag.IntVar(&o.runs, "runs", 3, "timed runs of each query, after a warm-up")
	flag.IntVar(&o.peerRuns, "peer-runs", 0, "requests: fewer timed runs for the peers")
	namesFlag(&o.engines, "engines", allEngines, allEngines, "requests: the engines to run; duckdb-plain only times a load with default types")
	namesFlag(&o.modes, "modes", allModes, allModes, "requests: our modes")
	namesFlag(&o.parts, "parts", allParts, allParts, "requests: what to time of ours")
	namesFlag(&o.panels, "panels", "", panels, "requests: only these panels, with _ for a space")
	flag.Float64Var(&o.large, "large", 400, "requests: from so many million rows, leave out three columns and delete each engine after use")
	flag.BoolVar(&o.prepare, "prepare", false, "requests: only load the engines and store DuckDB's answers")
	namesFlag(&o.tables, "tables", allTables, allTables, "flights: the tables to run")
	flag.StringVar(&o.chart, "chart", "", "flights: draw the last size to this PNG or SVG file")
	flag.BoolVar(&o.service, "service", true, "flights: also measure opening, memory, fairness and a cold cache")
	flag.Parse()
	if o.runs < 1 {
		log.Fatal("-runs must be at least 1")
	}
	if o.peerRuns < 1 || o.peerRuns > o.runs {
		o.peerRuns = o.runs
	}
	ctx := context.Background()
	var failures error
	if suites.has("requests") {
		for _, rows := range rowCounts(*sizes, "10,100") {
			failures = errors.Join(failures, runRequests(ctx, os.Stdout, o, rows))
		}
	}
	if suites.has("flights") {
		for _, rows := range rowCounts(*sizes, "10,100,999") {
			failures = errors.Join(failures, runFlights(ctx, os.Stdout, o, (rows+flights.Rows-1)/flights.Rows))
		}
	}
	if failures != nil {
		log.Fatal(failures)
	}
}

func rowCounts(sizes, preset string) (counts []int) {
	if sizes == "" {
		sizes = preset
	}
	for size := range strings.SplitSeq(sizes, ",") {
		count, err := strconv.ParseFloat(size, 64)
		if err != nil || count < 0.001 {
			log.Fatalf("-millions takes numbers from 0.001 up, not %q", size)
		}
		counts = append(counts, int(math.Round(count*1e6)))
	}
	return counts
}
