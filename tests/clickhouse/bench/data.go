package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/flights"
	"github.com/ifocus/ifocus-datasource/tests/workload"
)

// dataSet is copies of the rows of a file, in two tables. The one of its name has the
// loader's layout. The one that ends in _plain is sorted as usual, and has no projection.
type dataSet struct {
	name, time string
	cluster    []string
	// file makes or finds the rows, of which no more than so many are wanted.
	file    func(dir string, rows int) (string, error)
	queries []question
}

var dataSets = []dataSet{
	{
		name: "flights", time: "date", cluster: []string{"origin", "destination"}, queries: flightQueries,
		file: func(string, int) (string, error) { return flights.Path() },
	},
	{
		name: workload.Table, time: "ts", cluster: []string{"service", "region"}, queries: requestQueries,
		file: func(dir string, rows int) (string, error) {
			const mostDistinct = 10_000_000
			path := filepath.Join(dir, "requests.parquet")
			return path, workload.Write(path, min(rows, mostDistinct), 1, "trace_id", "referer", "user_agent", "host")
		},
	},
}

type bench struct {
	options
	url, dir string
}

func (b *bench) exec(format string, args ...any) (string, error) {
	// Large blocks make parts as large as merges would, without the wait.
	return servers.Exec(b.url, fmt.Sprintf(format, args...), "min_insert_block_size_rows=12000000", "min_insert_block_size_bytes=0")
}

// run measures a data set's queries at each size.
func (b *bench) run(ctx context.Context, data dataSet) (all []measurement, err error) {
	asked := slices.DeleteFunc(slices.Clone(data.queries), func(q question) bool { return !b.only.MatchString(q.name) })
	if len(asked) == 0 {
		return nil, nil
	}
	seedRows, err := b.create(ctx, data)
	if err != nil {
		return nil, err
	}
	rows := 0
	for _, size := range b.sizes {
		copies := (size - rows + seedRows - 1) / seedRows
		rows += max(copies, 0) * seedRows
		if err := b.grow(data, copies); err != nil {
			return nil, err
		}
		for _, q := range asked {
			fmt.Fprintln(os.Stderr, "running", q.name, "on", rows, "rows")
			m, err := b.measure(ctx, q, rows)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", q.name, err)
			}
			m.largest = size == b.sizes[len(b.sizes)-1]
			all = append(all, m)
		}
	}
	_, err = b.exec("DROP TABLE %s, %[1]s_plain, %[1]s_seed SYNC", data.name)
	return all, err
}

// create loads the file as name_seed, makes the two empty tables, and returns the file's rows.
func (b *bench) create(ctx context.Context, data dataSet) (int, error) {
	path, err := data.file(b.dir, b.sizes[0])
	if err != nil {
		return 0, err
	}
	backend, err := clickhouse.New(clickhouse.Config{URL: b.url, Timeout: patience})
	if err != nil {
		return 0, err
	}
	defer backend.Close()
	begin := func(ctx context.Context) (load.Sink, error) {
		return backend.Begin(ctx, data.name+"_seed", clickhouse.WriteOptions{})
	}
	if _, err := load.Into(ctx, begin, []string{path}, load.Options{Time: data.time, Cluster: data.cluster}); err != nil {
		return 0, err
	}
	if _, err := b.exec("CREATE TABLE %s AS %[1]s_seed", data.name); err != nil {
		return 0, err
	}
	if _, err := b.exec("CREATE TABLE %s_plain ENGINE = MergeTree PARTITION BY toYYYYMM(%s) ORDER BY (%s, %[2]s) EMPTY AS SELECT * FROM %[1]s_seed",
		data.name, data.time, strings.Join(data.cluster, ", ")); err != nil {
		return 0, err
	}
	// A merge would take processor time from whichever query it met.
	if _, err := b.exec("SYSTEM STOP MERGES"); err != nil {
		return 0, err
	}
	count, err := b.exec("SELECT count() FROM %s_seed", data.name)
	if err != nil {
		return 0, err
	}
	return strconv.Atoi(count)
}

// grow adds copies of the rows to both tables. Each copy of a row draws its own random key.
func (b *bench) grow(data dataSet, copies int) error {
	months, err := b.exec("SELECT DISTINCT toYYYYMM(%s) FROM %s_seed", data.time, data.name)
	if err != nil || copies <= 0 {
		return err
	}
	for month := range strings.FieldsSeq(months) {
		for _, target := range []string{data.name, data.name + "_plain"} {
			const sql = "INSERT INTO %s SELECT * FROM %s_seed ARRAY JOIN range(%d) AS copy WHERE toYYYYMM(%s) = %s"
			if _, err := b.exec(sql, target, data.name, copies, data.time, month); err != nil {
				return err
			}
		}
	}
	return nil
}
