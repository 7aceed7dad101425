package engine

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/access"
	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/plan"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// groups is a scan of a select's groups, and the aggregates that the loop keeps for each.
type groups struct {
	access.Scan
	Select *plan.Select
	keys   [][]table.Value
	// aggregates has the select's, and then the functions of them.
	aggregates []ifocus.Aggregate
	derived    map[string]int
	bytes      int64
}

// aggregateOf returns the loop's aggregate for an expression that uses some.
func (g *groups) aggregateOf(e expr.Expr) int {
	if column, ok := e.(*expr.Column); ok {
		return column.Index - len(g.Select.Keys)
	}
	if g.derived == nil {
		g.derived = map[string]int{}
	}
	text := e.String()
	if _, known := g.derived[text]; !known {
		g.derived[text] = len(g.aggregates)
		g.aggregates = append(g.aggregates, ifocus.Aggregate{Func: ifocus.Derived, Formula: g.newFormula(e)})
	}
	return g.derived[text]
}

// typed returns the value of one of the select's aggregates in its own type.
func (g *groups) typed(group, a int, x float64) (table.Value, error) {
	kind, aggregate := g.Select.Aggs[a].Type, g.aggregates[a]
	switch {
	case kind == table.Float || math.Abs(x) < 1<<53:
		return fromFloat(x, kind), nil
	case aggregate.Func != ifocus.Sum:
		return nil, access.Declinef("%s has more digits than a float holds", g.Select.Aggs[a])
	case math.Abs(x) >= 1<<63:
		return nil, expr.ErrIntegerOverflow
	}
	if sum, known := g.Groups()[group].IntegerSum(aggregate.Measure); known {
		return sum, nil
	}
	return int64(x), nil
}

func fromFloat(x float64, kind table.Type) table.Value {
	switch kind {
	case table.Int:
		return int64(math.Round(x))
	case table.Time:
		return table.Instant(math.Round(x))
	case table.Bool:
		return x > 0.5
	case table.Unknown:
		return nil
	}
	return x
}

// toFloat converts a number, a time or a boolean, and reports false for anything else.
func toFloat(v table.Value) (float64, bool) {
	switch v := v.(type) {
	case float64:
		return v, true
	case int64:
		return float64(v), true
	case table.Instant:
		return float64(v), true
	case bool:
		return float64(table.BoolInt(v)), true
	}
	return 0, false
}

// keyColumns returns the keys of some groups as vectors.
func (g *groups) keyColumns(count int, group func(i int) int) []table.Vector {
	columns := make([]table.Vector, len(g.Select.Keys))
	for k, key := range g.Select.Keys {
		column := vec.NewBuilder(key.Type())
		for i := range count {
			column.AppendValue(g.keys[group(i)][k])
		}
		columns[k] = column.Vector
	}
	return columns
}

// batch returns some groups as the rows that a select's later clauses see.
func (g *groups) batch(rows []ifocus.Row) (*table.Batch, error) {
	batch := &table.Batch{Rows: len(rows), Vectors: g.keyColumns(len(rows), func(i int) int { return rows[i].Group })}
	for a, call := range g.Select.Aggs {
		column := vec.NewBuilder(call.Type)
		for _, row := range rows {
			value, err := g.valueOf(row, a)
			if err != nil {
				return nil, err
			}
			column.AppendValue(value)
		}
		batch.Vectors = append(batch.Vectors, column.Vector)
	}
	return batch, nil
}

// valueOf returns a row's estimate of an aggregate in its own type.
func (g *groups) valueOf(row ifocus.Row, a int) (table.Value, error) {
	estimate := row.Values[a]
	switch f, isDerived := g.aggregates[a].Formula.(*formula); {
	case estimate.Null:
		return nil, nil
	case !isDerived:
		return g.typed(row.Group, a, estimate.Value)
	case math.Abs(estimate.Value) < 1<<53 || f.Type() == table.Float:
		return fromFloat(estimate.Value, f.Type()), nil
	default:
		return f.at(row.Group, func(i int) (float64, bool) { return row.Values[f.operands[i]].Value, row.Values[f.operands[i]].Null })
	}
}

// byKeys evaluates an expression of keys alone for some groups.
func (g *groups) byKeys(e expr.Expr, count int, group func(i int) int) ([]table.Value, error) {
	values := make([]table.Value, count)
	if column, ok := e.(*expr.Column); ok {
		for i := range values {
			values[i] = g.keys[group(i)][column.Index]
		}
		return values, nil
	}
	v, err := e.Eval(&expr.Batch{Rows: count, Columns: g.keyColumns(count, group)})
	if err != nil {
		return nil, access.Declinef("%s fails for a group that may have no rows", e)
	}
	for i := range values {
		values[i] = v.Value(i)
	}
	return values, nil
}
