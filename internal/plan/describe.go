package plan

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// describe says what a panel may want to know of an output, less its name and type.
func (t *top) describe(e expr.Expr) query.ResultColumn {
	d := t.trace(e)
	if d.Source != "" && d.Calendar == nil {
		d.Unit = t.first.Traits[d.Source].Unit
	}
	if t.Grouped {
		d.ZeroIfEmpty = t.zeroIfEmpty(e)
	}
	return d
}

// trace follows an output back to the table's column whose values or unit it has.
func (s *Select) trace(e expr.Expr) query.ResultColumn {
	column := columnOf(e)
	switch {
	case !s.Grouped:
		return s.traceInput(e)
	case column == nil || column.Index < 0:
		return query.ResultColumn{}
	case column.Index < len(s.Keys):
		return s.traceInput(s.Keys[column.Index])
	}
	call := s.Aggs[column.Index-len(s.Keys)]
	if !call.Func.KeepsUnit {
		return query.ResultColumn{}
	}
	return query.ResultColumn{Source: s.traceInput(call.Args[0]).Source}
}

func (s *Select) traceInput(e expr.Expr) (d query.ResultColumn) {
	switch e := e.(type) {
	case *expr.Column:
		switch {
		case e.Index < 0:
		case s.From.Table != "":
			d.Source = e.Name
		case len(s.From.Selects) > 0:
			inner := s.From.Selects[0]
			d = inner.trace(inner.Outputs[e.Index].Expr)
		}
	case *expr.Bin:
		d.Source, d.Bin = s.traceInput(e.Arg).Source, e.Width
	case *expr.Bucket:
		d.Source, d.Calendar = s.traceInput(e.Arg).Source, e.Calendar
	}
	return d
}

// zeroIfEmpty reports whether a value is 0 for a group without rows, as a count or a rate is.
func (t *top) zeroIfEmpty(e expr.Expr) bool {
	columns := expr.Columns(e)
	if len(t.AggsOf(e)) == 0 || slices.ContainsFunc(columns, func(column *expr.Column) bool { return column.Index < 0 }) {
		return false
	}
	empty := Substitute(e, func(column *expr.Column) expr.Expr {
		switch {
		case column.Index == t.timeKey():
			return expr.Literal(table.Instant(0))
		case column.Index < len(t.Keys):
			return &expr.Const{Kind: column.Kind}
		}
		return &expr.Const{Value: t.Aggs[column.Index-len(t.Keys)].OfNoRows(), Kind: column.Kind}
	})
	v, err := empty.Eval(&expr.Batch{Rows: 1})
	return err == nil && (v.Value(0) == int64(0) || v.Value(0) == 0.0)
}
