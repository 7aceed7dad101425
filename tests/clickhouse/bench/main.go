// Command bench compares the product with plain statements on the current ClickHouse
// engine, on the flights and the request log. It prints Markdown, and fails if an
// answer is wrong or, at 100 million rows or more, if a target is missed.
//
//	cd tests && go run ./clickhouse/bench -rows 100000000,1000000000
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"syscall"

	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

type options struct {
	sizes []int
	runs  int
	// statementRows, if not 0, has small tables sampled as large ones would be.
	statementRows int
	only          *regexp.Regexp
}

func main() {
	o := options{sizes: []int{judgedRows}, only: regexp.MustCompile("")}
	flag.Func("rows", "the tables' `sizes`, rising and between commas (default 100000000)", func(list string) error {
		o.sizes = nil
		for text := range strings.SplitSeq(list, ",") {
			rows, err := strconv.Atoi(text)
			if err != nil || rows < 1 {
				return errors.New("give positive numbers")
			}
			o.sizes = append(o.sizes, rows)
		}
		return nil
	})
	flag.IntVar(&o.runs, "runs", 3, "runs of each query, of which the median counts")
	flag.IntVar(&o.statementRows, "statement-rows", 0, "the cost of a round trip in rows, in place of the product's")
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
	if o.runs < 1 {
		return errors.New("-runs must be positive")
	}
	dir, err := os.MkdirTemp("", "ifocus-bench-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	url, stop, err := servers.StartCurrent(dir)
	if err != nil {
		return err
	}
	defer stop()
	b := &bench{options: o, url: url, dir: dir}
	var all []measurement
	for _, data := range dataSets {
		found, err := b.run(ctx, data)
		if err != nil {
			return fmt.Errorf("%s: %w", data.name, err)
		}
		all = append(all, found...)
	}
	version, err := servers.Exec(url, "SELECT version()")
	if err != nil {
		return err
	}
	fmt.Printf("ClickHouse %s on %d cores, medians of %d runs.\n\n", version, runtime.NumCPU(), o.runs)
	return report(all)
}
