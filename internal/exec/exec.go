// Package exec answers a select exactly, a batch of rows at a time. It stops soon
// after its context ends, and charges what it holds to a shared budget of memory.
//
// Rows are pushed from a source through sinks. In
//
//	SELECT host, count(*) FROM t WHERE status >= 500 GROUP BY host ORDER BY 2 DESC LIMIT 3
//
// the table pushes the hosts of the failed requests into several partial groupings,
// which are merged. The groups are then the source, and a sorter keeps the best three.
package exec

import (
	"context"
	"errors"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// Tables is where a query's rows come from.
type Tables interface {
	// Read pushes rows of a table into sinks.
	Read(ctx context.Context, name string, read access.Read, newSink func() access.Sink) error
	// Whole returns the result of a select if the back end can answer all of it, and otherwise nil.
	Whole(ctx context.Context, s *plan.Select) (*table.Batch, error)
	// Groups returns the groups of a select, before HAVING, if its table has a
	// quicker way to them than its rows. Otherwise it returns nil.
	Groups(ctx context.Context, s *plan.Select) (*table.Batch, error)
}

// batchRows is the most rows that are pushed at once.
const batchRows = 4096

// Run returns the rows of a select. Their memory stays charged to the account.
func Run(ctx context.Context, s *plan.Select, tables Tables, memory *Account) (*table.Batch, error) {
	x := &execution{ctx, tables, memory}
	var rows vec.Rows
	held := memory.hold()
	err := x.stream(s, func(count int, values []table.Vector) error {
		for row := range count {
			rows.Append(values, row)
		}
		return held.set(rows.Bytes())
	})
	return &table.Batch{Rows: rows.Len, Vectors: rows.Vectors()}, err
}

type execution struct {
	ctx    context.Context
	tables Tables
	memory *Account
}

// source pushes values of its rows into sinks.
type source func(read access.Read, newSink func() access.Sink) error

// emit takes rows in order. It may return access.ErrEnough.
type emit func(rows int, values []table.Vector) error

// stream emits the result of a select.
func (x *execution) stream(s *plan.Select, to emit) error {
	if s.Limit == 0 {
		return nil
	}
	rows, read := x.from(s.From), access.Read{Filter: s.Where}
	if s.Grouped {
		rows, read.Filter = x.groups(s), s.Having
	}
	if len(s.Windows) > 0 {
		rows, read.Filter = x.windows(s.Windows, rows, read.Filter), nil
	}
	read.Filter = plan.Both(read.Filter, s.Qualify)
	for _, term := range s.Order {
		read.Values = append(read.Values, term.Expr)
	}
	for _, output := range s.Outputs {
		read.Values = append(read.Values, output.Expr)
	}
	return x.collect(s, rows, read, to)
}

func (x *execution) from(from plan.Source) source {
	return func(read access.Read, newSink func() access.Sink) error {
		if from.Table != "" {
			return x.tables.Read(x.ctx, from.Table, read, newSink)
		}
		if len(from.Selects) == 0 {
			return x.push(read, newSink(), func(to emit) error { return to(1, nil) })
		}
		for _, inner := range from.Selects {
			if err := x.fromSelect(inner, read, newSink); err != nil {
				return err
			}
		}
		return nil
	}
}

func (x *execution) fromSelect(inner *plan.Select, read access.Read, newSink func() access.Sink) error {
	// Expressions are merged only into those of a table. Through many levels they could grow without bound.
	renames := !slices.ContainsFunc(inner.Outputs, func(o plan.Output) bool { return len(o.Args()) > 0 })
	if !inner.Streams() || (inner.From.Table == "" && !renames) {
		return x.push(read, newSink(), func(to emit) error { return x.subquery(inner, to) })
	}
	output := func(column *expr.Column) expr.Expr { return inner.Outputs[column.Index].Expr }
	merged := access.Read{Filter: plan.Both(inner.Where, plan.Substitute(read.Filter, output))}
	for _, value := range read.Values {
		merged.Values = append(merged.Values, plan.Substitute(value, output))
	}
	if read.First != nil {
		if column, ok := output(read.First.Column).(*expr.Column); ok {
			merged.First = &access.First{Column: column, Desc: read.First.Desc, N: read.First.N}
		}
	}
	return x.from(inner.From)(merged, newSink)
}

// subquery is stream for a select that the back end may answer, if that makes its rows fewer.
func (x *execution) subquery(s *plan.Select, to emit) error {
	if !s.Grouped && s.Limit == plan.NoLimit {
		return x.stream(s, to)
	}
	whole, err := x.tables.Whole(x.ctx, s)
	switch {
	case err != nil:
		return err
	case whole == nil:
		return x.stream(s, to)
	}
	return emitBatches(whole.Rows, whole.Vectors, to)
}

// push serves a read from the rows that produce emits.
func (x *execution) push(read access.Read, sink access.Sink, produce func(emit) error) error {
	projection := access.NewProjection(x.ctx, read)
	err := produce(func(rows int, columns []table.Vector) error { return projection.Push(rows, columns, sink) })
	if err != nil && !errors.Is(err, access.ErrEnough) {
		return err
	}
	return sink.Done()
}

// emitBatches cuts some whole vectors into batches.
func emitBatches(rows int, vectors []table.Vector, to emit) error {
	batch := make([]table.Vector, len(vectors))
	for from := 0; from < rows; from += batchRows {
		end := min(from+batchRows, rows)
		for i, v := range vectors {
			batch[i] = vec.Slice(v, from, end)
		}
		if err := to(end-from, batch); err != nil {
			return err
		}
	}
	return nil
}
