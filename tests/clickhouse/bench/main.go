// Command bench compares the product with plain statements on the current ClickHouse
// engine, on the flights and the request log. It prints Markdown, and fails if an
// answer is wrong or, at 100 million rows or more, if a target is missed.
//
//	cd tests && go run ./clickhouse/bench -dir DIR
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
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
)

type bench struct {
	dir               string
	flights, requests sizes
	runs              int
	only              *regexp.Regexp
	loadOnly, cpu     bool

	server  *servers.Current
	version string
}

// sizes is a flag of rising numbers of rows.
type sizes []int

func (s *sizes) String() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(*s), "[]"), " ", ",")
}

func (s *sizes) Set(list string) error {
	*s = nil
	for text := range strings.FieldsFuncSeq(list, func(r rune) bool { return r == ',' }) {
		rows, err := strconv.Atoi(text)
		if err != nil || rows < 1 {
			return errors.New("give positive numbers")
		}
		*s = append(*s, rows)
	}
	slices.Sort(*s)
	return nil
}

func main() {
	b := &bench{flights: sizes{judgedRows / 10, judgedRows}, requests: sizes{judgedRows / 10, judgedRows}, only: regexp.MustCompile("")}
	flag.StringVar(&b.dir, "dir", "", "the `folder` that keeps the tables from one run to the next")
	flag.Var(&b.flights, "flights", "the `sizes` of the flights, between commas")
	flag.Var(&b.requests, "requests", "the `sizes` of the request log, between commas")
	flag.IntVar(&b.runs, "runs", 3, "runs of each query, of which the median counts; a slow query gets fewer")
	flag.BoolVar(&b.loadOnly, "load", false, "load the tables and stop")
	flag.BoolVar(&b.cpu, "cpu", false, "measure the server's processor time, which suits a busy machine")
	flag.Func("only", "run the queries whose names match this `pattern`", func(pattern string) (err error) {
		b.only, err = regexp.Compile(pattern)
		return err
	})
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := b.all(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) all(ctx context.Context) (err error) {
	if b.runs < 1 || b.dir == "" {
		return errors.New("give a -dir, and a positive number of -runs")
	}
	b.dir, err = filepath.Abs(b.dir)
	if err != nil {
		return err
	}
	ofFlights, err := b.run(ctx, flightData, b.flights)
	if err != nil {
		return err
	}
	ofRequests, err := b.run(ctx, requestData, b.requests)
	if err != nil || b.loadOnly {
		return err
	}
	fmt.Printf("ClickHouse %s on %d cores, medians of up to %d runs.\n\n", b.version, runtime.NumCPU(), b.runs)
	return report(slices.Concat(ofFlights, ofRequests))
}

// run measures a data set's queries at each size.
func (b *bench) run(ctx context.Context, data dataSet, sizes sizes) (all []measurement, err error) {
	for _, rows := range sizes {
		b.server, err = data.serve(ctx, b.dir, rows)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", data.name, err)
		}
		found, err := b.ask(ctx, data, rows == slices.Max(sizes))
		b.server.Stop()
		if err != nil {
			return nil, err
		}
		all = append(all, found...)
	}
	return all, nil
}

func (b *bench) ask(ctx context.Context, data dataSet, largest bool) (all []measurement, err error) {
	b.version, err = servers.Exec(b.server.URL, "SELECT version()")
	if err != nil || b.loadOnly {
		return nil, err
	}
	for _, q := range data.queries {
		if !b.only.MatchString(q.name) {
			continue
		}
		m, err := b.measure(ctx, q)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", q.name, err)
		}
		m.largest = largest
		fmt.Fprintln(os.Stderr, m.cells(), m.result.Explain[len(m.result.Explain)-1])
		all = append(all, m)
	}
	return all, nil
}
