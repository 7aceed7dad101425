package clickhouse

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

var _ plan.Executor = (*openTable)(nil)

// Execute answers a select with one statement. That returns the keys, aggregates or
// columns which the outputs use, and the outputs are computed here, on those few rows.
func (t *openTable) Execute(ctx context.Context, s *plan.Select) (*table.Batch, int64, error) {
	outputs := make([]expr.Expr, len(s.Outputs))
	for i, output := range s.Outputs {
		outputs[i] = output.Expr
	}
	fetched, err := t.fetch(ctx, request{Select: s, columns: columnsOf(outputs...)})
	if err != nil {
		return nil, 0, err
	}
	rows := &expr.Batch{Context: ctx, Rows: fetched.rows, Columns: fetched.vectors}
	result := &table.Batch{Rows: fetched.rows, Vectors: make([]table.Vector, len(outputs))}
	for i := 0; i < len(outputs) && err == nil; i++ {
		result.Vectors[i], err = outputs[i].Eval(rows)
	}
	return result, fetched.rowsRead, err
}

// request asks for some columns of a select's groups or rows.
type request struct {
	*plan.Select
	columns []*expr.Column
	// extras are further values of the groups. Their vectors follow those of the aggregates.
	extras []func(*statement) *term
	// where, if not empty, is a further condition in ClickHouse's own words.
	where    string
	settings settings
}

// fetched has a vector for each Index of a request's columns.
type fetched struct {
	rows     int
	vectors  []table.Vector
	rowsRead int64
	// server is the display name of the server that answered.
	server string
}

// errGuard is a statement that met values for which the server's arithmetic is not DuckDB's.
var errGuard = access.Declinef("some values are among those that ClickHouse treats otherwise than DuckDB")

// fetch first hopes that floats are finite and times within their last known range.
func (t *openTable) fetch(ctx context.Context, r request) (*fetched, error) {
	first := t.translator(ctx)
	result, err := first.fetch(r)
	if !errors.Is(err, errGuard) || !first.hopeful {
		return result, err
	}
	for name := range first.tables {
		t.backend.remember(name, func(m *memory) { clear(m.extents) })
	}
	careful := t.translator(ctx)
	careful.careful = true
	result, err = careful.fetch(r)
	if err == nil {
		t.backend.remember(t.name, func(m *memory) { m.hasOddFloats = true })
	}
	return result, err
}

func (tr *translator) fetch(r request) (*fetched, error) {
	st := tr.translate(r.Select)
	if r.where != "" {
		st.where = allOf(r.where, st.where)
	}
	columns := newDecoder(st.result, r.columns)
	for i, spell := range r.extras {
		t := spell(st)
		columns.addColumn(len(r.Keys)+len(r.Aggs)+i, t.Type, t)
	}
	sql := st.sql(columns.fields, selectRow)
	if tr.err != nil {
		return nil, tr.err
	}
	answer, err := tr.origin.backend.client.query(tr.ctx, sql, r.settings, columns.add)
	if err != nil {
		return nil, explainRefusal(err)
	}
	result := &fetched{rowsRead: tr.rowsInRange, server: answer.server}
	if answer.rowsRead > 0 {
		result.rowsRead = answer.rowsRead
	}
	result.rows, result.vectors = columns.take()
	return result, nil
}

// explainRefusal declines the statements that failed by their guards or by their spelling.
func explainRefusal(err error) error {
	refused, ok := errors.AsType[*refusal](err)
	switch {
	case !ok:
		return err
	case refused.code == codeGuard:
		return errGuard
	case refused.code == codeDivisionByZero || refused.code == codeDecimalOverflow:
		return fmt.Errorf("%w in a sum (%s)", expr.ErrIntegerOverflow, refused.detail)
	case slices.Contains(spellingCodes, refused.code):
		return access.Declinef("this ClickHouse refused the statement (%s)", refused.detail)
	}
	return err
}

// columnsOf lists the columns that some expressions read, each once. An expression may be nil.
func columnsOf(exprs ...expr.Expr) (used []*expr.Column) {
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

// decoder has a select list for some columns, and turns the rows of its result into vectors.
type decoder struct {
	fields  fieldList
	columns []decodedColumn
	rows    int
}

type decodedColumn struct {
	index int
	term  *term
	// valueAt and presentAt are positions among the fields, or -1.
	valueAt, presentAt int
	values             *vec.Builder
}

func newDecoder(x *scope, columns []*expr.Column) *decoder {
	d := &decoder{}
	for _, c := range columns {
		d.addColumn(c.Index, c.Kind, x.exact(c))
	}
	return d
}

func (d *decoder) addColumn(index int, kind table.Type, t *term) {
	c := decodedColumn{index: index, term: t, valueAt: -1, presentAt: -1, values: vec.NewBuilder(kind)}
	if t.present != never {
		c.valueAt = d.fields.add(t.value())
	}
	if t.present != never && t.present != always {
		c.presentAt = d.fields.add(t.present)
	}
	d.columns = append(d.columns, c)
}

func (d *decoder) add(r *record) error {
	for _, c := range d.columns {
		if c.valueAt < 0 || (c.presentAt >= 0 && !r.flag(c.presentAt)) {
			c.values.AppendValue(nil)
		} else {
			c.values.AppendValue(c.term.parse(r, c.valueAt))
		}
	}
	d.rows++
	return r.err
}

// take returns the rows so far, and starts afresh.
func (d *decoder) take() (rows int, vectors []table.Vector) {
	for i, c := range d.columns {
		vectors = vec.Extend(vectors, c.index+1)
		vectors[c.index], d.columns[i].values = c.values.Vector, vec.NewBuilder(c.values.Type)
	}
	rows, d.rows = d.rows, 0
	return rows, vectors
}
