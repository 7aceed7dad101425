// Command bench times panels through the plugin process beside DuckDB, on the
// same rows and cores, and checks every answer against DuckDB's.
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/tests/flights"
)

type options struct {
	dir, tables, chart string
	runs               int
	service            bool
}

func main() {
	var o options
	sizes := flag.String("millions", "10,100,999", "table sizes in millions of rows, each rounded up to a multiple of 3")
	flag.StringVar(&o.dir, "dir", "", "keep the tables here and reuse them (about 55 GB at 999 million); by default each is deleted after use")
	flag.StringVar(&o.tables, "tables", "flights,derived,mixture", "the tables to run")
	flag.StringVar(&o.chart, "chart", "", "draw the last size to this PNG or SVG file")
	flag.IntVar(&o.runs, "runs", 5, "the least number of timed runs of each query")
	flag.BoolVar(&o.service, "service", true, "also measure opening, memory, fairness and a cold cache")
	flag.Parse()
	for size := range strings.SplitSeq(*sizes, ",") {
		millions, err := strconv.Atoi(size)
		if err != nil || millions < 1 {
			log.Fatalf("-millions takes positive whole numbers, not %q", size)
		}
		if err := run(context.Background(), os.Stdout, o, (millions*1_000_000+flights.Rows-1)/flights.Rows); err != nil {
			log.Fatal(err)
		}
	}
}

// run benchmarks the tables with each base row repeated so many times.
func run(ctx context.Context, out io.Writer, o options, repeats int) error {
	title := fmt.Sprintf("%d million rows, %d cores", repeats*flights.Rows/1_000_000, runtime.GOMAXPROCS(0))
	var measurements []measurement
	var service strings.Builder
	for i := range datasets {
		if !slices.Contains(strings.Split(o.tables, ","), datasets[i].name) {
			continue
		}
		measured, err := datasets[i].run(ctx, &service, o, repeats)
		if err != nil {
			return fmt.Errorf("%s: %w", datasets[i].name, err)
		}
		measurements = append(measurements, measured...)
	}
	fmt.Fprintf(out, "### %s\n\n", title)
	report(out, measurements, repeats == 333)
	fmt.Fprintln(out, service.String())
	if o.chart == "" {
		return nil
	}
	return chart(o.chart, title, measurements)
}

func (d *dataset) run(ctx context.Context, service io.Writer, o options, repeats int) ([]measurement, error) {
	dir, err := filepath.Abs(filepath.Join(o.dir, fmt.Sprint("x", repeats)))
	if o.dir == "" {
		dir, err = os.MkdirTemp("", "ifocus-bench")
		defer os.RemoveAll(dir)
	}
	if err != nil {
		return nil, err
	}
	measurements, err := d.measureQueries(ctx, dir, o.runs, repeats)
	if err == nil && o.service && d.name == "flights" {
		err = reportService(ctx, service, dir, o.runs)
	}
	return measurements, err
}

func (d *dataset) measureQueries(ctx context.Context, dir string, runs, repeats int) (measurements []measurement, err error) {
	db, err := d.prepare(ctx, dir, repeats)
	if err != nil {
		return nil, err
	}
	defer db.Close()
	s, err := startSession(dir)
	if err != nil {
		return nil, err
	}
	defer s.plugin.Close()
	for i := range d.queries {
		q := &d.queries[i]
		m, err := s.measure(ctx, db, q, runs)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", q.name, err)
		}
		log.Printf("%s: %s ms, exact %s ms, DuckDB %s ms", q.name, millis(m.sampled), millis(m.exact), millis(m.peer))
		measurements = append(measurements, m)
	}
	return measurements, nil
}
