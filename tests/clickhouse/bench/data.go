package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/flights"
	"github.com/ifocus/ifocus-datasource/tests/workload"
)

// dataSet is the same rows in two tables. The one of its name has the loader's layout.
// The one that ends in _plain is sorted as usual, and has no projection.
type dataSet struct {
	name, time string
	cluster    []string
	// seed makes or finds a small file, from which the loader chooses the column types.
	seed func(dir string) (string, error)
	// sources returns FROM clauses that have so many rows between them.
	sources func(dir string, rows int) ([]string, error)
	queries []question
}

var (
	flightData = dataSet{
		name: "flights", time: "date", cluster: []string{"origin", "destination"}, queries: flightQueries,
		seed: func(string) (string, error) { return flights.Path() }, sources: flightCopies,
	}
	requestData = dataSet{
		name: workload.Table, time: "ts", cluster: []string{"service", "region"}, queries: requestQueries,
		seed: func(dir string) (string, error) { return requestFile(dir, 200_000) }, sources: requestRows,
	}
)

// flightCopies goes a month at a time, so that the parts are large. Each copy of a row draws its own random key.
func flightCopies(_ string, rows int) (sources []string, err error) {
	copies := (rows + flights.Rows - 1) / flights.Rows
	for month := 1; month <= 7; month++ {
		sources = append(sources, fmt.Sprintf("(SELECT * FROM seed WHERE toMonth(date) = %d ORDER BY origin, destination, date) ARRAY JOIN range(%d) AS copy", month, copies))
	}
	return sources, nil
}

func requestRows(dir string, rows int) ([]string, error) {
	path, err := requestFile(dir, rows)
	return []string{fmt.Sprintf("file('%s')", strings.NewReplacer(`\`, `\\`, `'`, `\'`).Replace(path))}, err
}

// requestFile writes a log unless the folder has one of that size.
func requestFile(dir string, rows int) (string, error) {
	path := filepath.Join(dir, fmt.Sprintf("requests-%d.parquet", rows))
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	if err := workload.Write(path+".part", rows, 1, "trace_id", "referer", "user_agent", "host", "method", "cached"); err != nil {
		return "", err
	}
	return path, os.Rename(path+".part", path)
}

// serve starts a server on a data set of some size, which it loads unless an earlier run has.
func (d dataSet) serve(ctx context.Context, dir string, rows int) (*servers.Current, error) {
	own := filepath.Join(dir, fmt.Sprintf("%s-%d", d.name, rows))
	marker := filepath.Join(own, "loaded")
	if _, err := os.Stat(marker); err == nil {
		return servers.StartCurrent(own)
	}
	if err := errors.Join(os.RemoveAll(own), os.MkdirAll(own, 0o700)); err != nil {
		return nil, err
	}
	server, err := servers.StartCurrent(own)
	if err != nil {
		return nil, err
	}
	fmt.Fprintln(os.Stderr, "loading", rows, d.name)
	err = d.fill(ctx, server.URL, dir, rows)
	if err == nil {
		err = os.WriteFile(marker, nil, 0o600)
	}
	if err != nil {
		server.Stop()
	}
	return server, err
}

func (d dataSet) fill(ctx context.Context, url, dir string, rows int) error {
	if err := d.loadSeed(ctx, url, dir); err != nil {
		return err
	}
	sources, err := d.sources(dir, rows)
	if err != nil {
		return err
	}
	columns, err := servers.Exec(url, "SELECT name FROM system.columns WHERE table = 'seed' AND default_kind = ''")
	if err != nil {
		return err
	}
	statements := []string{
		fmt.Sprintf("CREATE TABLE %s AS seed", d.name),
		fmt.Sprintf("CREATE TABLE %s_plain ENGINE = MergeTree PARTITION BY toYYYYMM(%s) ORDER BY (%s, %[2]s) EMPTY AS SELECT * FROM seed",
			d.name, d.time, strings.Join(d.cluster, ", ")),
	}
	for _, target := range []string{d.name, d.name + "_plain"} {
		// A merge would take processor time from whichever query it met.
		statements = append(statements, "ALTER TABLE "+target+" MODIFY SETTING max_bytes_to_merge_at_max_space_in_pool = 1")
		for _, source := range sources {
			statements = append(statements, fmt.Sprintf("INSERT INTO %s SELECT %s FROM %s", target, strings.ReplaceAll(columns, "\n", ", "), source))
		}
	}
	for _, sql := range statements {
		// Large blocks, in the order of the file, make parts like those that merges would.
		_, err := servers.Exec(url, sql, "min_insert_block_size_rows=0", "min_insert_block_size_bytes=1600000000", "max_threads=1", "input_format_parquet_preserve_order=1")
		if err != nil {
			return err
		}
	}
	return nil
}

func (d dataSet) loadSeed(ctx context.Context, url, dir string) error {
	path, err := d.seed(dir)
	if err != nil {
		return err
	}
	backend, err := clickhouse.New(clickhouse.Config{URL: url, Timeout: patience})
	if err != nil {
		return err
	}
	defer backend.Close()
	begin := func(ctx context.Context) (load.Sink, error) {
		return backend.Begin(ctx, "seed", clickhouse.WriteOptions{})
	}
	_, err = load.Into(ctx, begin, []string{path}, load.Options{Time: d.time, Cluster: d.cluster})
	return err
}
