package duck

import (
	"fmt"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Same reports whether two values have one type and, but for the rounding of floats, are equal.
func Same(a, b table.Value) bool {
	x, aIsFloat := a.(float64)
	y, bIsFloat := b.(float64)
	if !aIsFloat || !bIsFloat || a == b {
		return a == b
	}
	return (math.IsNaN(x) && math.IsNaN(y)) || math.Abs(x-y) <= 1e-9*max(1, min(math.Abs(x), math.Abs(y)))
}

// SameRows says how some rows differ from DuckDB's, or returns nil. Unless they are ordered, it sorts both.
func SameRows(got, want [][]table.Value, ordered bool) error {
	if len(got) != len(want) {
		return fmt.Errorf("there are %d rows, but DuckDB has %d", len(got), len(want))
	}
	if !ordered {
		for _, rows := range [][][]table.Value{got, want} {
			slices.SortFunc(rows, func(a, b []table.Value) int { return slices.CompareFunc(a, b, table.Compare) })
		}
	}
	for i := range got {
		if !slices.EqualFunc(got[i], want[i], Same) {
			return fmt.Errorf("row %d is %s, but DuckDB has %s", i, spell(got[i]), spell(want[i]))
		}
	}
	return nil
}

func spell(row []table.Value) (text string) {
	for _, value := range row {
		text += fmt.Sprintf("%T(%v) ", value, value)
	}
	return text
}
