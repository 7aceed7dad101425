package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/label"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/pkg/store"
	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

const queryRuns = 21

var queries = [][2]string{
	{"bars", "SELECT origin, avg(delay) FROM %s WHERE origin IN ('ORD', 'DFW', 'ATL', 'LAX', 'PHX', 'STL', 'DTW', 'MSP') GROUP BY origin"},
	{"top", "SELECT origin, avg(delay) FROM %s GROUP BY origin ORDER BY avg(delay) DESC LIMIT 10"},
	{"trend", "SELECT date_trunc('day', date), avg(delay) FROM %s GROUP BY 1"},
}

func (b bench) reportAppends(ctx context.Context, out io.Writer) error {
	path, err := b.export(ctx, "csv")
	if err != nil {
		return err
	}
	st, err := store.Create(b.scratch())
	if err != nil {
		return err
	}
	defer st.Close()
	bulk, err := load.Files(ctx, st, "bulk", []string{path}, load.Options{})
	if err != nil {
		return err
	}
	appending, err := timed(func() error { return b.appendInParts(ctx, st, path, bulk.Layout) })
	if err != nil {
		return err
	}
	compacting, err := timed(func() error { return st.Compact(ctx, "appended", store.CompactOptions{}) })
	if err != nil {
		return err
	}
	var rows [][]string
	for _, q := range queries {
		times, err := b.timeQuery(ctx, engine.Local(st), q[1])
		if err != nil {
			return fmt.Errorf("%s: %w", q[0], err)
		}
		rows = append(rows, []string{q[0], millis(times[0]), millis(times[1]), fmt.Sprintf("%.2f", float64(times[1])/float64(times[0]))})
	}
	fmt.Fprintf(out, "### %s rows in %s appends\n\nThe appends took %s and the compaction %s.\n\n%s\n",
		label.Count(bulk.Rows), label.Count(int64(b.appends)), seconds(appending), seconds(compacting),
		markdown.Table([]string{"Query", "Bulk load", "Appended and compacted", "Ratio"}, rows))
	return nil
}

func (b bench) appendInParts(ctx context.Context, st *store.Store, path string, layout load.Layout) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	lines := slices.Collect(bytes.Lines(text))
	header, lines := lines[0], lines[1:]
	for i := range b.appends {
		part := slices.Concat(header, bytes.Join(lines[i*len(lines)/b.appends:(i+1)*len(lines)/b.appends], nil))
		options := load.Options{Stdin: bytes.NewReader(part), Time: layout.Time, Cluster: layout.Cluster}
		if _, err := load.Files(ctx, st, "appended", []string{"-"}, options); err != nil {
			return err
		}
	}
	return nil
}

// timeQuery returns the median times on the bulk and the appended table.
func (b bench) timeQuery(ctx context.Context, backend access.Backend, sql string) (medians [2]time.Duration, err error) {
	var times [2][]time.Duration
	for range queryRuns {
		for i, name := range []string{"bulk", "appended"} {
			result, err := engine.Run(ctx, backend, query.Query{Version: query.Version, SQL: fmt.Sprintf(sql, name)}, query.Env{}, nil)
			if err != nil {
				return medians, err
			}
			if !result.Certified || result.RowsTotal != int64(b.fileRows()) {
				return medians, fmt.Errorf("the answer from %s has %d rows in all, certified: %t", name, result.RowsTotal, result.Certified)
			}
			times[i] = append(times[i], result.Elapsed)
		}
	}
	return [2]time.Duration{median(times[0]), median(times[1])}, nil
}

func millis(d time.Duration) string { return fmt.Sprintf("%.2f ms", d.Seconds()*1000) }
