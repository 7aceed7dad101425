package engine

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// formula is an expression of a group's aggregates and keys, as the loop takes it.
type formula struct {
	expr.Expr
	groups   *groups
	operands []int
	keys     []*expr.Column
	batch    expr.Batch
	columns  []*vec.Builder
}

func (g *groups) newFormula(e expr.Expr) *formula {
	f := &formula{Expr: e, groups: g, operands: g.Select.AggsOf(e)}
	width := len(g.Select.Keys) + len(g.Select.Aggs)
	f.batch.Columns, f.columns = make([]table.Vector, width), make([]*vec.Builder, width)
	for _, column := range expr.Columns(e) {
		f.columns[column.Index] = vec.NewBuilder(column.Kind)
		f.columns[column.Index].Grow(1)
		if column.Index < len(g.Select.Keys) {
			f.keys = append(f.keys, column)
		}
	}
	return f
}

// Operands implements ifocus.Formula.
func (f *formula) Operands() []int { return f.operands }

// at evaluates the expression for given values of the operands.
func (f *formula) at(group int, operand func(i int) (x float64, null bool)) (table.Value, error) {
	set := func(column int, value table.Value) {
		f.columns[column].SetValue(0, value)
		f.batch.Columns[column] = f.columns[column].Vector
	}
	for _, key := range f.keys {
		set(key.Index, f.groups.keys[group][key.Index])
	}
	for i, a := range f.operands {
		var value table.Value
		if x, null := operand(i); !null {
			var err error
			if value, err = f.groups.typed(group, a, x); err != nil {
				return nil, err
			}
		}
		set(len(f.groups.Select.Keys)+a, value)
	}
	f.batch.Reset()
	f.batch.Rows = 1
	result, err := f.Eval(&f.batch)
	if err != nil {
		return nil, err
	}
	return result.Value(0), nil
}

// Apply implements ifocus.Formula.
func (f *formula) Apply(group int, operands []ifocus.Interval) ifocus.Interval {
	value, err := f.at(group, func(i int) (float64, bool) { return operands[i].Value, operands[i].Lower > operands[i].Upper })
	guess, present := toFloat(value)
	if !present || math.IsInf(guess, 0) {
		guess = math.NaN()
	}
	uncertain := func(o ifocus.Interval) bool { return o.Lower < o.Upper || (o.Lower == o.Upper && o.MayBeNull) }
	switch {
	case slices.ContainsFunc(operands, uncertain):
		r := f.Range(func(column *expr.Column) expr.Interval { return f.zone(group, column, operands) })
		if r.Low > r.High && !r.MayBeNull { // every value fails, as reading on will show
			r = expr.Interval{Low: math.Inf(-1), High: math.Inf(1)}
		}
		return ifocus.Interval{Value: guess, Lower: r.Low, Upper: r.High, MayBeNull: r.MayBeNull}
	case value == nil && err == nil:
		return ifocus.Interval{Lower: math.Inf(1), Upper: math.Inf(-1), MayBeNull: true}
	}
	return ifocus.Interval{Value: guess, Lower: guess, Upper: guess}
}

func (f *formula) zone(group int, column *expr.Column, operands []ifocus.Interval) expr.Interval {
	r := expr.Interval{Low: math.Inf(-1), High: math.Inf(1)}
	if a := column.Index - len(f.groups.Select.Keys); a >= 0 {
		operand := operands[slices.Index(f.operands, a)]
		r = expr.Interval{Low: operand.Lower, High: operand.Upper, MayBeNull: operand.MayBeNull}
	} else if key := f.groups.keys[group][column.Index]; key == nil {
		r = expr.Interval{Low: r.High, High: r.Low, MayBeNull: true}
	} else if x, ok := toFloat(key); ok {
		r.Low, r.High = x, x
	}
	if column.Kind != table.Float && r.Low <= r.High {
		r.Low, r.High = math.Floor(r.Low), math.Ceil(r.High)
		r = r.Outward()
	}
	return r
}
