package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/clickhouse"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/tests/clickhouse/servers"
	"github.com/ifocus/ifocus-datasource/tests/markdown"
)

// clickHouseQuestions has a question for each kind of statement that a sample of ClickHouse takes.
// The claims that the loop makes of a sample are the same as on the store.
var clickHouseQuestions = []string{
	"order", "bottom 2 under a filter", "SUM, sizes unknown", "a rate", "top series",
	"top 2 by a percentile", "a discrete percentile", "top of many by COUNT", "top of many at r = 0",
}

// auditClickHouse loads each table into the current engine, which draws the keys without a seed.
func (p plan) auditClickHouse(ctx context.Context, dir string, subjects []subject, asked []string) (results ledger, err error) {
	server, err := servers.StartCurrent(dir)
	if err != nil {
		return nil, err
	}
	defer server.Stop()
	// Tables this small would not be sampled otherwise.
	backend, err := clickhouse.New(clickhouse.Config{URL: server.URL, StatementRows: 8000, AlwaysSample: true})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, backend.Close()) }()
	results = ledger{}
	for _, s := range subjects {
		fmt.Fprintln(os.Stderr, "on ClickHouse:", s.name)
		s.exams = slices.DeleteFunc(slices.Clone(s.exams), func(e exam) bool { return !slices.Contains(asked, e.name) })
		for load := 0; load < p.loads && err == nil; load++ {
			err = loadClickHouse(ctx, server.URL, backend, s.batches)
			if err == nil {
				err = s.examine(ctx, backend, product, results)
			}
			if err == nil && load < p.controlLoads {
				err = s.examine(ctx, wrappedBackend{backend, func(t access.Table) access.Table { return oneLookTable{t} }}, narrow, results)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return results, nil
}

// oneLookTable fits hastyTable's δ, which is for 20 looks at one end of each key, to one look at both.
type oneLookTable struct{ access.Table }

func (t oneLookTable) Survey(ctx context.Context, asked access.Survey) (*access.Contenders, error) {
	asked.Delta /= 10
	return t.Table.(access.Surveyor).Survey(ctx, asked)
}

// loadClickHouse keeps the last rows in a part so small that it is not pinned, as in a table that is being written.
func loadClickHouse(ctx context.Context, url string, backend *clickhouse.Backend, batches []*table.Batch) error {
	const newest = 60
	last := batches[len(batches)-1]
	batches = append(slices.Clone(batches[:len(batches)-1]), rowsOf(last, 0, last.Rows-newest), rowsOf(last, last.Rows-newest, last.Rows))
	for i, batch := range batches {
		w, err := backend.Begin(ctx, tableName, clickhouse.WriteOptions{Replace: i == 0, Time: "t", Cluster: []string{"g"}})
		if err != nil {
			return err
		}
		err = w.Append(batch)
		if err == nil {
			err = w.Commit()
		}
		w.Abort()
		if err == nil && i == 0 { // a merge would make the answers exact
			_, err = servers.Exec(url, "ALTER TABLE "+tableName+" MODIFY SETTING max_bytes_to_merge_at_max_space_in_pool = 1")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func rowsOf(batch *table.Batch, from, to int) *table.Batch {
	some := &table.Batch{Rows: to - from}
	for i := range batch.Vectors {
		values := vec.NewBuilder(batch.Vectors[i].Type)
		for row := from; row < to; row++ {
			values.Append(&batch.Vectors[i], row)
		}
		values.Column = batch.Vectors[i].Column
		some.Vectors = append(some.Vectors, values.Vector)
	}
	return some
}

// clickHouseObjections is objections for a run of few loads and no seed: a rate counts as above δ once it is shown to be.
func (l ledger) clickHouseObjections() (found []string) {
	for _, delta := range deltas {
		pattern := trial{method: product.name, delta: delta}
		for _, t := range []tally{l.total(pattern), l.worst(pattern)} {
			if t.failed > 1 && t.lowerLimit() > delta {
				found = append(found, fmt.Sprintf("%d of %d answers failed at δ = %v (%v)", t.failed, t.runs, delta, t.faults))
			}
		}
		if l.total(trial{method: narrow.name, delta: delta}).lowerLimit() <= delta {
			found = append(found, fmt.Sprintf("the control %q was not caught at δ = %v", narrow.name, delta))
		}
	}
	return found
}

func (l ledger) clickHouseReport(asked []string) string {
	var rows [][]string
	for _, name := range asked {
		t, control := l.total(trial{method: product.name, question: name}), l.total(trial{method: narrow.name, question: name})
		rows = append(rows, slices.Concat([]string{name, strconv.Itoa(t.runs), strconv.Itoa(t.failed)}, t.sampling(), []string{percent(control.rate())}))
	}
	return markdown.Table([]string{"Guarantee", "Answers", "Failures", "Rows read", "Not exact", "Narrow control fails"}, rows)
}
