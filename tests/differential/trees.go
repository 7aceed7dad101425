package differential

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ifocus/ifocus-datasource/internal/engine"
	"github.com/ifocus/ifocus-datasource/internal/query"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/tests/duck"
)

// Trees checks random expressions, aggregates, windows, subqueries, unions and rows on small
// tables, in exact mode and in the default one.
func (s Suite) Trees(t *testing.T) {
	sizes := []int{600, 150, 6000, 30, 1}
	asked, refused := 0, 0
	for i := range s.Tables {
		s.onTable(t, i, nthTable(i, sizes[i%len(sizes)]), func(tr *trial) {
			zone := pick(&tr.generator, "UTC", "UTC", "UTC", "Asia/Kathmandu")
			maker := newSelections(&tr.generator, zone)
			accuracy := query.Accuracy{Exact: !tr.chance(30), Delta: new(1e-6)}
			asked++
			if tr.runTree(maker, maker.query(2, true), zone, accuracy) == nil {
				refused++
			}
		})
	}
	t.Logf("DuckDB refused %d of %d queries", refused, asked)
	require.LessOrEqual(t, refused, asked/10)
}

// SampledTrees checks the intervals of random expressions and aggregates, on tables that are large enough to be sampled.
func (s Suite) SampledTrees(t *testing.T) {
	asked, estimated := 0, 0
	for i := range s.Tables {
		s.onTable(t, i, nthTable(i, 120_000), func(tr *trial) {
			maker := newSelections(&tr.generator, "UTC")
			// DuckDB's calendars are slow, and a sample does not pay for many groups.
			maker.columns = slices.DeleteFunc(maker.columns, func(c term) bool { return c.kind == instant })
			rows := terms{maker.generator, maker.columns, nil}
			few := terms{maker.generator, []term{{lane, integer}, {code, integer}, {region, text}, {enabled, boolean}}, nil}
			keys := maker.several(0, 2, func() term { return few.anyTerm(1) })
			tree := maker.groups(" FROM "+tr.table.Name, rows, keys, true, true)
			result := tr.runTree(maker, tree, "UTC", query.Accuracy{Delta: new(1e-6), HeightPx: new(pick(&tr.generator, 4.0, 20)), ValueShare: new(0.0), StoredTotals: new(false)})
			asked++
			if result != nil && !result.Exact {
				estimated++
			}
		})
	}
	t.Logf("%d of %d answers rest on a sample", estimated, asked)
	require.GreaterOrEqual(t, estimated, asked/10)
}

// runTree returns nil if DuckDB refuses the query.
func (tr *trial) runTree(maker *selections, tree selection, zone string, accuracy query.Accuracy) *engine.Result {
	t, sql := tr.t, maker.whole(tree.sql())
	tr.db.SetZone(t, zone)
	// That rewriter makes date_trunc('hour', t) != '07:12' true even for a null time.
	tr.db.Exec(t, "SET disabled_optimizers = 'expression_rewriter'")
	want, err := tr.db.TryQuery(t.Context(), forDuckDB(sql))
	if err != nil {
		return nil
	}
	about := fmt.Sprintf("%s\nin %s with %s", sql, zone, toJSON(t, accuracy))
	result, err := engine.Run(t.Context(), tr.backend, query.Query{SQL: sql, TimeZone: zone, Accuracy: accuracy}, query.Env{}, nil)
	require.NoError(t, err, about)
	require.True(t, result.Certified && (result.Exact || !accuracy.Exact), about)
	if result.Exact {
		require.NoError(t, SameRows(result, want, tree.tail != ""), about)
		return result
	}
	require.Len(t, result.Rows, len(want), about)
	require.NoError(t, checkIntervals(result, tr.db.Query(t, forDuckDB(maker.whole(tree.body))), tree.keys), about)
	return result
}

// forDuckDB pins down any_value, which here is the least.
func forDuckDB(sql string) string { return strings.ReplaceAll(sql, "any_value(", "min(") }

// SameRows checks that a result's cells have their columns' types, and the types and values of DuckDB's rows.
func SameRows(result *engine.Result, want [][]table.Value, ordered bool) error {
	var got [][]table.Value
	for _, row := range result.Rows {
		for i, cell := range row.Cells {
			if column := result.Query.Columns[i]; cell != nil && typeOf(cell) != column.Type {
				return fmt.Errorf("the column %s is %s, but has %#v", column.Name, column.Type, cell)
			}
		}
		got = append(got, row.Cells)
	}
	return duck.SameRows(got, want, ordered)
}

func typeOf(value table.Value) table.Type {
	return map[string]table.Type{
		"int64": table.Int, "float64": table.Float, "string": table.Text, "bool": table.Bool, "table.Instant": table.Time,
	}[fmt.Sprintf("%T", value)]
}

// checkIntervals holds a sampled result against all the true groups, whose first columns are their keys.
func checkIntervals(result *engine.Result, groups [][]table.Value, keys int) error {
	truths := map[string][]table.Value{}
	for _, group := range groups {
		truths[identity(group[:keys])] = group
	}
	for _, row := range result.Rows {
		truth, found := truths[identity(row.Cells[:keys])]
		if !found {
			return fmt.Errorf("DuckDB lacks the group of %v", row.Cells)
		}
		for at, column := range result.Query.Columns {
			holds := duck.Same(row.Cells[at], truth[at])
			value := slices.IndexFunc(result.Query.Values, func(v query.ResultColumn) bool { return v.Name == column.Name })
			if value >= 0 && !holds && truth[at] != nil {
				e, x := row.Values[value], asFloat(truth[at])
				slack := 1e-9 * math.Abs(x)
				holds = !e.Null && e.Lower < e.Upper && e.Lower-slack <= x && x <= e.Upper+slack
			}
			if !holds {
				return fmt.Errorf("%s is wrong in %v with %+v: DuckDB has %v", column.Name, row.Cells, row.Values, truth)
			}
		}
	}
	return checkOrder(result, func(row engine.Row) []table.Value { return truths[identity(row.Cells[:keys])] })
}

// checkOrder checks that values which truly differ by more than the resolution are drawn in that order.
func checkOrder(result *engine.Result, truthOf func(engine.Row) []table.Value) error {
	if result.Query.Guarantee.Compare != query.CompareAll {
		return nil
	}
	for value, column := range result.Query.Values {
		at := slices.IndexFunc(result.Query.Columns, func(c query.ResultColumn) bool { return c.Name == column.Name })
		rows := slices.DeleteFunc(slices.Clone(result.Rows), func(row engine.Row) bool { return row.Values[value].Null })
		for _, above := range rows {
			for _, below := range rows {
				x, y := asFloat(truthOf(above)[at]), asFloat(truthOf(below)[at])
				if x-y > result.Resolution[value]+1e-9*(math.Abs(x)+math.Abs(y)) && above.Values[value].Value <= below.Values[value].Value {
					return fmt.Errorf("in %s, %v is not drawn above %v, though DuckDB has %v and %v", column.Name, above.Cells, below.Cells, x, y)
				}
			}
		}
	}
	return nil
}
