package clickhouse

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// batchRows is the most rows that a read holds at once.
const batchRows = 4096

// Read streams the columns that a read uses. The server applies the tests of bare columns.
func (t *openTable) Read(ctx context.Context, read access.Read, newSink func() access.Sink) (int64, error) {
	var pushed, kept []expr.Expr
	for _, term := range expr.Conjuncts(read.Filter) {
		if testsColumns(term) {
			pushed = append(pushed, term)
		} else {
			kept = append(kept, term)
		}
	}
	where, least := t.condition(pushed...), int64(0)
	read.Filter = nil
	if len(kept) > 0 {
		read.Filter = expr.And(kept...)
	} else if read.First != nil {
		first, err := t.firstRows(ctx, where, read.First)
		if err != nil {
			return 0, err
		}
		if first != nil {
			where, least = allOf(where, t.condition(first)), int64(read.First.N)
		}
	}
	sink := newSink()
	rows, err := t.stream(ctx, where, read, sink)
	if err == nil && rows < least {
		return rows, access.ErrStale
	}
	if err == nil || errors.Is(err, access.ErrEnough) {
		err = sink.Done()
	}
	if errors.Is(err, access.ErrEnough) {
		return rows, nil
	}
	return rows, err
}

// firstRows returns a test that the first rows pass, or nil if there are too few with a value.
func (t *openTable) firstRows(ctx context.Context, where string, first *access.First) (expr.Expr, error) {
	c, direction := t.columnOf(first.Column), "ASC"
	if first.Desc {
		direction = "DESC"
	}
	rows, err := t.backend.client.rows(ctx, fmt.Sprintf("SELECT %s FROM %s WHERE %s ORDER BY %[1]s %[4]s LIMIT %[5]d, 1",
		c.value(), quoteName(t.name), allOf(where, c.present()), direction, max(first.N-1, 0)), nil)
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	r := record{fields: rows[0]}
	test, last := &expr.Test{Arg: first.Column, Op: expr.Between}, expr.Bound{Value: c.parse(&r, 0)}
	if first.Desc {
		test.Low = last
	} else {
		test.High = last
	}
	return test, r.err
}

// stream pushes the rows that pass a condition through a read, and counts them.
func (t *openTable) stream(ctx context.Context, where string, read access.Read, sink access.Sink) (rows int64, err error) {
	used := columnsOf(append(slices.Clone(read.Values), read.Filter))
	var fields fieldList
	decoders, width := make([]decoder, len(used)), 0
	for i, bare := range used {
		c := t.columnOf(bare)
		decoders[i], width = fields.nullable(c.present(), c.value(), c.blank(), c.parse), max(width, bare.Index+1)
	}
	projection, builders, waiting := access.NewProjection(ctx, read), make([]*vec.Builder, len(used)), 0
	push := func() error {
		vectors := make([]table.Vector, width)
		for i, bare := range used {
			if builders[i] != nil {
				vectors[bare.Index] = builders[i].Vector
			}
			builders[i] = vec.NewBuilder(bare.Kind)
		}
		count := waiting
		rows, waiting = rows+int64(count), 0
		if count == 0 {
			return nil
		}
		return projection.Push(count, vectors, sink)
	}
	_ = push() // there are no rows yet
	sql := "SELECT " + strings.Join(append(fields, endOfRow), ", ") + " FROM " + quoteName(t.name) + " WHERE " + where
	err = t.backend.client.stream(ctx, sql, func(r *record) error {
		for i, decode := range decoders {
			builders[i].AppendValue(decode(r))
		}
		waiting++
		if r.err != nil || waiting < batchRows {
			return r.err
		}
		return push()
	})
	if err == nil {
		err = push()
	}
	return rows, err
}

// columnsOf lists the columns that some expressions read, each once. An expression may be nil.
func columnsOf(exprs []expr.Expr) (used []*expr.Column) {
	for _, e := range exprs {
		if e == nil {
			continue
		}
		for _, c := range expr.Columns(e) {
			if !slices.ContainsFunc(used, func(other *expr.Column) bool { return other.Index == c.Index }) {
				used = append(used, c)
			}
		}
	}
	return used
}
