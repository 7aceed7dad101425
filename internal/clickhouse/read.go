package clickhouse

import (
	"context"
	"errors"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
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
	sink := newSink()
	rows, err := t.stream(ctx, s, read, sink)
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
