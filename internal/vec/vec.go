// Package vec copies, compares and numbers the values in vectors. What it keeps
// is its own, so it outlives the vectors that it was given.
package vec

import (
	"cmp"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Null reports whether a row has no value.
func Null(v *table.Vector, row int) bool {
	return v.Type == table.Unknown || (v.Nulls != nil && v.Nulls[row])
}

// Of returns a vector with no rows.
func Of(kind table.Type) table.Vector { return table.Vector{Column: table.Column{Type: kind}} }

// Slice returns the rows from and up to to, without copying them.
func Slice(v table.Vector, from, to int) table.Vector {
	switch v.Type {
	case table.Unknown:
		return v
	case table.Float:
		v.Floats = v.Floats[from:to]
	case table.Text:
		v.Codes = v.Codes[from:to]
	default:
		v.Ints = v.Ints[from:to]
	}
	if v.Nulls != nil {
		v.Nulls = v.Nulls[from:to]
	}
	return v
}

// Order is a direction to sort in.
type Order struct{ Desc, NullsFirst bool }

// Compare orders row i of a and row j of b, which have one type.
func (o Order) Compare(a *table.Vector, i int, b *table.Vector, j int) (order int) {
	if x, y := Null(a, i), Null(b, j); x || y {
		order = cmp.Compare(table.BoolInt(x), table.BoolInt(y))
		if o.NullsFirst {
			return -order
		}
		return order
	}
	switch a.Type {
	case table.Float:
		order = expr.CompareFloats(a.Floats[i], b.Floats[j])
	case table.Text:
		order = strings.Compare(a.Dict[a.Codes[i]], b.Dict[b.Codes[j]])
	default:
		order = cmp.Compare(a.Ints[i], b.Ints[j])
	}
	if o.Desc {
		return -order
	}
	return order
}

// CompareValues is Compare for two values.
func (o Order) CompareValues(a, b table.Value) int {
	order := table.Compare(a, b)
	if x, isFloat := a.(float64); isFloat && b != nil {
		order = expr.CompareFloats(x, b.(float64))
	}
	if null := a == nil || b == nil; (null && o.NullsFirst) || (!null && o.Desc) {
		return -order
	}
	return order
}

// CompareRows orders two rows by their first len(orders) vectors.
func CompareRows(orders []Order, a []table.Vector, i int, b []table.Vector, j int) int {
	for term, o := range orders {
		if order := o.Compare(&a[term], i, &b[term], j); order != 0 {
			return order
		}
	}
	return 0
}

// Extend lengthens a slice to n elements, the new ones zero. It doubles the
// capacity, where append would copy a large slice every quarter.
func Extend[T any](s []T, n int) []T {
	if n > cap(s) {
		s = append(make([]T, 0, max(n, 2*cap(s))), s...)
	}
	return s[:max(n, len(s))]
}
