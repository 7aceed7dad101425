// Command bench compares sampled queries with exact ones on two ClickHouse
// shards that it starts and fills. It prints Markdown, and fails if an answer
// is wrong or, at 100 million rows or more, if a target is missed.
//
//	cd tests && go run ./clickhouse/bench -rows 100000000
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"syscall"

	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

const shardCount = 2

type options struct {
	rows, runs int
	layout     string
	only       *regexp.Regexp
}

func main() {
	o := options{only: regexp.MustCompile("")}
	flag.IntVar(&o.rows, "rows", 100_000_000, "rows in each table, rounded up to whole copies of the flights on each shard")
	flag.IntVar(&o.runs, "runs", 3, "runs of each query, of which the median counts")
	flag.StringVar(&o.layout, "layout", "loader", "the tables' layout: loader, coarse (granules of 8192 rows) or random (ordered by rand() alone)")
	flag.Func("only", "run the queries whose names match this `pattern`", func(pattern string) (err error) {
		o.only, err = regexp.Compile(pattern)
		return err
	})
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := benchmark(ctx, o)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func benchmark(ctx context.Context, o options) error {
	if layouts[o.layout] == nil || o.rows < 1 || o.runs < 1 {
		return errors.New("-layout must be loader, coarse or random, and -rows and -runs positive")
	}
	dir, err := os.MkdirTemp("", "ifocus-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	shards, err := servers.Start(dir, shardCount, max(runtime.NumCPU()/shardCount, 1))
	if err != nil {
		return err
	}
	defer servers.Stop(shards)
	c := cluster(shards)
	rows, err := c.fill(ctx, o)
	if err != nil {
		return err
	}
	workloads, err := c.workloads()
	if err != nil {
		return err
	}
	var all []measurement
	for _, w := range workloads {
		if !o.only.MatchString(w.name) {
			continue
		}
		fmt.Fprintln(os.Stderr, "running", w.name)
		m, err := c.measure(ctx, w, o.runs, filepath.Join(dir, "cache"))
		if err != nil {
			return fmt.Errorf("%s: %w", w.name, err)
		}
		all = append(all, m)
	}
	version, err := shards[0].Exec("SELECT version()")
	if err != nil {
		return err
	}
	fmt.Printf("ClickHouse %s, %d shards on %d cores, %d rows, layout %q, median of %d runs.\n\n", version, shardCount, runtime.NumCPU(), rows, o.layout, o.runs)
	return report(all, rows)
}
