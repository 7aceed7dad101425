// Package db lets a Go program open a store, load files into it and run SQL on it.
//
// Answers carry the guarantee of docs/guarantee.md: unless [Result.Exact] is set, the
// numbers are estimates, in their true order and inside their intervals with probability 1 − δ.
package db

import (
	"context"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/load"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/pkg/store"
)

// DB is an open store. It is safe for concurrent use, also beside other processes.
type DB struct{ store *store.Store }

// Open opens the store in a folder, and creates it if need be.
func Open(dir string) (*DB, error) {
	s, err := store.Create(dir)
	if err != nil {
		return nil, err
	}
	return &DB{s}, nil
}

// Close releases the store.
func (db *DB) Close() error { return db.store.Close() }

// Load appends files, folders or globs to a table, all of them or nothing. It creates
// the table if need be, and returns what the caller should know about how they were read.
func (db *DB) Load(ctx context.Context, table string, paths ...string) (notes []string, err error) {
	report, err := load.Files(ctx, db.store, table, paths, load.Options{})
	return report.Notes, err
}

// An Option changes how a query is answered.
type Option struct{ apply func(*query.Query) }

// Exact asks for no estimates.
func Exact() Option { return Option{func(q *query.Query) { q.Accuracy.Exact = true }} }

// Delta sets the chance that anything promised is wrong. It is 0.01 by default.
func Delta(delta float64) Option { return Option{func(q *query.Query) { q.Accuracy.Delta = &delta }} }

// TimeZone sets the IANA zone of time buckets, and of times without an offset. It is UTC by default.
func TimeZone(name string) Option { return Option{func(q *query.Query) { q.TimeZone = name }} }

// Result is the answer to a query.
type Result struct {
	Columns []Column
	Rows    []Row
	// Exact says that nothing in the answer rests on a sample.
	Exact bool
	// Notices says what else the caller should know, such as that rows were left out.
	Notices []string
}

// Column is an entry of the select list. Its Type is "integer", "float", "text", "boolean" or
// "time", or "unknown" if it can only be null.
type Column struct{ Name, Type string }

// Row is one row of a result.
type Row struct {
	// Values has an int64, float64, string, bool, time.Time or nil for each column.
	Values []any
	// Intervals bounds, by column name, the true value of each estimate.
	Intervals map[string]Interval
}

// Interval holds a true value.
type Interval struct{ Lower, Upper float64 }

// Query answers one SELECT, in the SQL of docs/queries.md.
func (db *DB) Query(ctx context.Context, sql string, options ...Option) (*Result, error) {
	q := query.Query{SQL: sql}
	for _, option := range options {
		if option.apply != nil {
			option.apply(&q)
		}
	}
	answer, err := engine.Run(ctx, engine.Local(db.store), q, query.Env{}, nil)
	if err != nil {
		return nil, err
	}
	result := &Result{Rows: make([]Row, len(answer.Rows)), Exact: answer.Exact, Notices: answer.Notices}
	for _, column := range answer.Query.Columns {
		result.Columns = append(result.Columns, Column{column.Name, string(column.Type)})
	}
	for i, row := range answer.Rows {
		result.Rows[i] = newRow(row, answer.Query.Values, answer.Query.TimeZone)
	}
	return result, nil
}

func newRow(from engine.Row, values []query.ResultColumn, zone *time.Location) Row {
	row := Row{Values: make([]any, len(from.Cells))}
	for i, value := range from.Cells {
		row.Values[i] = value
		if instant, isTime := value.(table.Instant); isTime {
			row.Values[i] = instant.Time().In(zone)
		}
	}
	for i, estimate := range from.Values {
		if estimate.Lower < estimate.Upper {
			if row.Intervals == nil {
				row.Intervals = map[string]Interval{}
			}
			row.Intervals[values[i].Name] = Interval{estimate.Lower, estimate.Upper}
		}
	}
	return row
}
