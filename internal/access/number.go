package access

import (
	"context"
	"math"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Numberer is a Table that can give a column's texts as numbers, which are quicker to group by.
type Numberer interface {
	// Number returns nil if that would not pay.
	Number(ctx context.Context, column *expr.Column) (*Number, error)
	// GroupByNumber counts and sums the measures of a plan with that one key. It may return a Declined.
	GroupByNumber(ctx context.Context, key *Number, plan Plan) (*Sums, error)
}

// Sums has an entry for each group that has rows.
type Sums struct {
	Numbers  table.Vector
	Rows     []int64
	Measures []MeasureSums
	RowsRead int64
}

// MeasureSums counts a measure's values in each group, and sums them as one of two types.
type MeasureSums struct {
	Counts, Ints []int64
	Floats       []float64
}

// Number is the position of a column's text in a list. It is an expression that only the
// table it came from can evaluate, as one of a Read's Values.
type Number struct {
	Column *expr.Column
	Texts  []string
	// Index is the table's own.
	Index any
}

// Type implements expr.Expr, as do the methods that follow.
func (n *Number) Type() table.Type           { return table.Int }
func (n *Number) Args() []expr.Expr          { return []expr.Expr{n.Column} }
func (n *Number) With([]expr.Expr) expr.Expr { return n }
func (n *Number) String() string             { return "number(" + n.Column.String() + ")" }

func (n *Number) Range(expr.Zones) expr.Interval {
	return expr.Interval{High: math.MaxUint32, MayBeNull: true}
}

func (n *Number) Eval(*expr.Batch) (table.Vector, error) {
	panic("BUG: only its table can evaluate " + n.String())
}

// Spell turns a vector of numbers back into texts.
func (n *Number) Spell(numbers table.Vector) table.Vector {
	texts := table.Vector{Column: table.Column{Type: table.Text}, Codes: make([]uint32, len(numbers.Ints)), Dict: n.Texts, Nulls: numbers.Nulls}
	for i, number := range numbers.Ints {
		texts.Codes[i] = uint32(number)
	}
	return texts
}
