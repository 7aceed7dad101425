package exec

import (
	"context"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Numberer is Tables that may have numbers for a column's texts.
type Numberer interface {
	Number(ctx context.Context, name string, column *expr.Column) (*access.Number, error)
}

// withNumbers returns a select that groups by, and counts, the numbers of texts where its table has them.
func (x *execution) withNumbers(s *plan.Select) (_ *plan.Select, err error) {
	numberer, canNumber := x.tables.(Numberer)
	if !canNumber || s.From.Table == "" {
		return s, nil
	}
	number := func(e expr.Expr) expr.Expr {
		column, isColumn := e.(*expr.Column)
		if !isColumn || column.Kind != table.Text || err != nil {
			return e
		}
		var found *access.Number
		found, err = numberer.Number(x.ctx, s.From.Table, column)
		if found == nil {
			return e
		}
		return found
	}
	numbered := *s
	numbered.Keys, numbered.Aggs = slices.Clone(s.Keys), slices.Clone(s.Aggs)
	for i, key := range s.Keys {
		numbered.Keys[i] = number(key)
	}
	for i, call := range s.Aggs {
		if call.CountsDistinct() && len(call.Args) == 1 {
			numbered.Aggs[i] = new(*call)
			numbered.Aggs[i].Args = []expr.Expr{number(call.Args[0])}
		}
	}
	return &numbered, err
}

// spelled turns the numbered keys of groups back into texts.
func spelled(keys []expr.Expr, to emit) emit {
	return func(rows int, columns []table.Vector) error {
		for i, key := range keys {
			if number, ok := key.(*access.Number); ok {
				columns[i] = number.Spell(columns[i])
			}
		}
		return to(rows, columns)
	}
}
