package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// storeFractions asks a real store for its slabs, so that the simulated ones cannot differ.
var storeFractions = sync.OnceValues(func() (fractions []float64, err error) {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "ifocus-paper-")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	st, err := store.Create(dir)
	if err != nil {
		return nil, err
	}
	backend := engine.Local(st)
	defer backend.Close()
	w, err := st.Begin(ctx, "t", store.WriteOptions{})
	if err != nil {
		return nil, err
	}
	defer w.Abort()
	oneRow := table.Vector{Column: table.Column{Name: "x", Type: table.Int}, Ints: []int64{0}}
	if err := errors.Join(w.Append(&table.Batch{Rows: 1, Vectors: []table.Vector{oneRow}}), w.Commit()); err != nil {
		return nil, err
	}
	t, err := backend.Open(ctx, "t")
	if err != nil {
		return nil, err
	}
	defer t.Close()
	rows, err := t.Scan(ctx, access.Plan{})
	if err != nil {
		return nil, err
	}
	return rows.Fractions(), nil
})

// compareOnStore counts the rows that each algorithm reads for two panels of
// the default height and δ, so that the published ones run as R variants.
func compareOnStore(ctx context.Context, dir string) (out sheet, err error) {
	st, err := store.Open(dir)
	if err != nil {
		return out, err
	}
	backend := engine.Local(st)
	defer func() { err = errors.Join(err, backend.Close()) }()
	run := func(q query.Query, algorithm string) (*engine.Result, error) {
		q.Version, q.Accuracy.Algorithm, q.Accuracy.StoredTotals = query.Version, algorithm, new(false)
		return engine.Run(ctx, backend, q, query.Env{}, nil)
	}

	origins, err := run(query.Query{
		SQL: fmt.Sprintf("SELECT origin, count(*) FROM flights GROUP BY origin ORDER BY count(*) DESC LIMIT %d", busiest),
	}, "scan")
	if err != nil {
		return out, err
	}
	among := &query.Condition{Op: "in", Column: "origin"}
	for _, row := range origins.Rows {
		among.Values = append(among.Values, row.Key[0])
	}
	bars := query.Query{Statement: query.Statement{
		Table: "flights", Where: among,
		GroupBy: []query.Key{{Column: "origin"}}, Aggregates: []query.Aggregate{{Func: query.Avg, Column: "delay"}},
	}}
	top := query.Query{SQL: "SELECT origin, avg(delay) FROM flights GROUP BY origin ORDER BY avg(delay) DESC LIMIT 10"}

	out.title = fmt.Sprintf("Rows read on the store (%s flights)", count(float64(origins.RowsTotal)))
	out.header = []string{"Query", "Default", "IFocusR", "IRefineR", "RoundRobinR", "Scan", "IFocusR ÷ default"}
	for _, panel := range []struct {
		name string
		query.Query
	}{{"bars", bars}, {"top", top}} {
		cells, rows := []string{panel.name}, map[string]float64{}
		for _, algorithm := range []string{"adaptive", "ifocus", "irefine", "roundrobin", "scan"} {
			result, err := run(panel.Query, algorithm)
			if err != nil {
				return out, fmt.Errorf("%s with %s: %w", panel.name, algorithm, err)
			}
			rows[algorithm] = float64(result.RowsRead)
			cells = append(cells, count(rows[algorithm]))
		}
		out.cells = append(out.cells, append(cells, number(rows["ifocus"]/rows["adaptive"])))
	}
	return out, nil
}
