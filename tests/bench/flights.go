package main

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/tests/flights"
	"github.com/ifocus/ifocus-datasource/tests/host"
)

// measurement is a row of the flights' report.
type measurement struct {
	query      *benchQuery
	peer, scan time.Duration
	// These are with stored totals and without. The strict ones have δ = 0.01, the product's default.
	totals, strictTotals, sampled, strictSampled time.Duration
	// rowsRead is without totals at 300 px, and shortRowsRead at 100.
	rowsRead, shortRowsRead int64
}

// runFlights benchmarks the tables with each base row repeated so many times.
func runFlights(ctx context.Context, out io.Writer, o options, repeats int) error {
	title := fmt.Sprintf("%d million rows, %d cores", repeats*flights.Rows/1_000_000, runtime.GOMAXPROCS(0))
	var measurements []measurement
	var service strings.Builder
	for i := range datasets {
		if !o.tables.has(datasets[i].name) {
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
	if o.rebuild.has(ours) {
		if err := os.RemoveAll(filepath.Join(dir, storeFolder, d.name)); err != nil {
			return nil, err
		}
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
		log.Printf("%s: %s ms, totals off %s ms, DuckDB %s ms", q.name, millis(m.totals), millis(m.sampled), millis(m.peer))
		measurements = append(measurements, m)
	}
	return measurements, nil
}

func (s *session) measure(ctx context.Context, db *sql.DB, q *benchQuery, runs int) (m measurement, err error) {
	m.query = q
	spelling, err := fastestSpelling(ctx, db, q)
	if err != nil {
		return m, err
	}
	rows, err := queryAll(ctx, db, cmp.Or(q.truth, spelling))
	if err != nil {
		return m, err
	}
	truth := truthOf(rows)
	totals := q.json(nil)
	strictTotals := q.json(map[string]any{"delta": 0.01})
	sampled := q.json(map[string]any{"storedTotals": false})
	strictSampled := q.json(map[string]any{"storedTotals": false, "delta": 0.01})
	scan := q.json(map[string]any{"storedTotals": false, "exact": true})
	if m.shortRowsRead, err = s.checked(ctx, q, q.json(map[string]any{"storedTotals": false, "heightPx": 100}), truth); err != nil {
		return m, err
	}
	if m.rowsRead, err = s.checked(ctx, q, sampled, truth); err != nil {
		return m, err
	}
	for _, query := range []map[string]any{totals, strictTotals, strictSampled, scan} {
		if _, err = s.checked(ctx, q, query, truth); err != nil {
			return m, err
		}
	}
	times, err := medians(runs, askPeer(ctx, db, spelling),
		s.ask(ctx, totals), s.ask(ctx, strictTotals), s.ask(ctx, sampled), s.ask(ctx, strictSampled), s.ask(ctx, scan))
	m.peer, m.totals, m.strictTotals, m.sampled, m.strictSampled, m.scan = times[0], times[1], times[2], times[3], times[4], times[5]
	return m, err
}

// checked runs a query, holds its answer to the truth, and returns the rows read.
func (s *session) checked(ctx context.Context, q *benchQuery, query map[string]any, truth map[point]float64) (int64, error) {
	frames, err := s.source.Query(ctx, query)
	if err != nil {
		return 0, err
	}
	meta, err := host.MetaOf(frames)
	if err != nil {
		return 0, err
	}
	if err := q.check(frames, meta, truth); err != nil {
		return 0, fmt.Errorf("wrong answer with %v: %w", query["accuracy"], err)
	}
	return meta.RowsRead, nil
}

func (s *session) ask(ctx context.Context, query map[string]any) func() error {
	return func() error {
		_, err := s.source.Query(ctx, query)
		return err
	}
}

func askPeer(ctx context.Context, db *sql.DB, query string) func() error {
	return func() error {
		_, err := queryAll(ctx, db, query)
		return err
	}
}

// fastestSpelling tries each of DuckDB's spellings of a query.
func fastestSpelling(ctx context.Context, db *sql.DB, q *benchQuery) (string, error) {
	if len(q.peer) == 0 {
		return q.sql, nil
	}
	fastest, least := "", time.Duration(math.MaxInt64)
	for _, spelling := range append([]string{q.sql}, q.peer...) {
		took, err := median(1, askPeer(ctx, db, spelling))
		if err != nil {
			return "", err
		}
		if took < least {
			fastest, least = spelling, took
		}
	}
	return fastest, nil
}
