package agg

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

// column is an input of a call, with its values.
type column struct {
	*expr.Column
	values []table.Value
}

func of[T any](kind table.Type, values ...T) column {
	c := column{Column: &expr.Column{Name: "x", Kind: kind}}
	for _, v := range values {
		c.values = append(c.values, v)
	}
	return c
}

func ints(values ...int64) column     { return of(table.Int, values...) }
func floats(values ...float64) column { return of(table.Float, values...) }
func texts(values ...string) column   { return of(table.Text, values...) }

// try binds a call, of which the last columns are the terms of its order. It returns
// the value of their rows, having checked that this is the same wherever two states split them.
func try(t *testing.T, c Call, columns ...column) (table.Value, error) {
	t.Helper()
	args := len(columns) - len(c.Order)
	for i, input := range columns {
		if i < args {
			c.Args = append(c.Args, input.Column)
		} else {
			c.Order[i-args].Expr = input.Column
		}
	}
	if err := c.Bind(); err != nil {
		return nil, err
	}
	rows := len(columns[0].values)
	var first table.Value
	for split := range rows + 1 {
		// The rows are group 1 of one state and group 0 of the other. Group 0 of the first stays empty.
		all := fill(t, &c, columns, 1, 0, split)
		all.Merge(t.Context(), fill(t, &c, columns, 0, split, rows), []uint32{1, 0})
		v, err := all.Result(t.Context(), 0, 2)
		if err != nil {
			return nil, err
		}
		require.Equal(t, c.Type, v.Type)
		require.Equal(t, c.OfNoRows(), v.Value(0))
		if split == 0 {
			first = v.Value(1)
		}
		require.Equal(t, fmt.Sprintf("%.10v", first), fmt.Sprintf("%.10v", v.Value(1)), "split at %d", split)
	}
	return first, nil
}

func fill(t *testing.T, c *Call, columns []column, group uint32, from, to int) State {
	state := c.NewState(t.Context())
	state.Grow(2)
	var vectors []table.Vector
	for _, input := range columns {
		b := vec.NewBuilder(input.Kind)
		for _, value := range input.values[from:to] {
			b.AppendValue(value)
		}
		vectors = append(vectors, b.Vector)
	}
	if to > from {
		state.Add(slices.Repeat([]uint32{group}, to-from), vectors)
	}
	return state
}

func value(t *testing.T, c Call, columns ...column) table.Value {
	t.Helper()
	v, err := try(t, c, columns...)
	require.NoError(t, err)
	return v
}

func TestEveryFunctionRefusesAWrongShapeWithItsUsage(t *testing.T) {
	for _, name := range Names() {
		_, err := try(t, Call{Name: name, Params: []table.Value{"a", "b"}}, ints(1), ints(1), ints(1))
		assert.ErrorIs(t, err, table.ErrInvalid, name)
		assert.ErrorContains(t, err, Find(name).Usage, name)
	}
}

func TestConditionalNames(t *testing.T) {
	for name, base := range map[string]string{"sumif": "sum", "countif": "count", "avg_if": "avg", "count_if": "", "nullif": "", "if": ""} {
		assert.Equal(t, base, Conditional(name), name)
	}
}
