package clickhouse

import (
	"context"
	"errors"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// batchRows is the most rows that a read holds at once.
const batchRows = 4096

// Read streams the columns that a read uses, for the selects that Execute declines.
// The server applies the conditions that it can translate without a guard.
func (t *openTable) Read(ctx context.Context, read access.Read, newSink func() access.Sink) (int64, error) {
	s := &plan.Select{From: plan.Source{Table: t.name}, Limit: plan.NoLimit}
	conjuncts := expr.Conjuncts(read.Filter)
	read.Filter = nil
	for _, conjunct := range conjuncts {
		if t.translatesSafely(ctx, conjunct) {
			s.Where = plan.Both(s.Where, conjunct)
		} else {
			read.Filter = plan.Both(read.Filter, conjunct)
		}
	}
	least := 0
	if read.First != nil && read.Filter == nil {
		first, err := t.firstRows(ctx, *s, read.First)
		if err != nil {
			return 0, err
		}
		if first != nil {
			s.Where, least = plan.Both(s.Where, first), read.First.N
		}
	}
	sink := newSink()
	rows, err := t.stream(ctx, s, read, sink)
	if err == nil && rows < int64(least) {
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

func (t *openTable) translatesSafely(ctx context.Context, condition expr.Expr) bool {
	st := t.translator(ctx).translate(&plan.Select{From: plan.Source{Table: t.name}, Where: condition})
	return st.err == nil && len(st.rows.guards) == 0
}

// firstRows returns a test that the first rows of a select pass, or nil if too few have a value.
func (t *openTable) firstRows(ctx context.Context, s plan.Select, first *access.First) (expr.Expr, error) {
	s.Order = []agg.Sort{{Expr: first.Column, Order: vec.Order{Desc: first.Desc}}}
	s.Offset, s.Limit = max(first.N-1, 0), 1
	found, err := t.fetch(ctx, request{Select: &s, columns: []*expr.Column{first.Column}})
	if err != nil || found.rows == 0 {
		return nil, err
	}
	last := expr.Bound{Value: found.vectors[first.Column.Index].Value(0)}
	switch {
	case last.Value == nil:
		return nil, nil
	case first.Desc:
		return &expr.Test{Arg: first.Column, Op: expr.Between, Low: last}, nil
	}
	return &expr.Test{Arg: first.Column, Op: expr.Between, High: last}, nil
}

// stream pushes the rows of a select through a read, and counts them.
func (t *openTable) stream(ctx context.Context, s *plan.Select, read access.Read, sink access.Sink) (total int64, err error) {
	st := t.translator(ctx).translate(s)
	columns := newDecoder(st.rows, columnsOf(append([]expr.Expr{read.Filter}, read.Values...)...))
	sql := st.sql(columns.fields, selectRow)
	if st.err != nil {
		return 0, st.err
	}
	projection := access.NewProjection(ctx, read)
	push := func() error {
		rows, vectors := columns.take()
		total += int64(rows)
		return projection.Push(rows, vectors, sink)
	}
	_, err = t.backend.client.query(ctx, sql, streamed, func(r *record) error {
		if err := columns.add(r); err != nil || columns.rows < batchRows {
			return err
		}
		return push()
	})
	if err == nil && columns.rows > 0 {
		err = push()
	}
	return total, err
}
