package functions

import (
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Case is an expression for a back end to compute.
type Case struct {
	Text string
	Expr expr.Expr
	// Uses has the Index of each column that it names.
	Uses []int
}

// Cases binds every case, and some more, in a zone.
func Cases(zone string, more ...string) (all []Case) {
	for _, c := range examples() {
		more = append(more, c.ours)
	}
	for _, text := range more {
		b := newBinder(zone)
		e := expr.Output(must(b.parse(text)))
		all = append(all, Case{text, e, slices.Sorted(slices.Values(b.columns))})
	}
	return all
}

// Rows has every combination of the values that some columns can have in a table, which keeps
// no NaN or infinity. There is a named vector for each Index, all null unless it is used.
func Rows(uses []int) *expr.Batch {
	b := combinations(uses, func(at int) []table.Value {
		return slices.DeleteFunc(slices.Clone(columns[at].values), func(v table.Value) bool {
			x, isFloat := v.(float64)
			return isFloat && (math.IsNaN(x-x) || x == 0 && math.Signbit(x))
		})
	})
	for at, c := range columns {
		if !slices.Contains(uses, at) {
			b.Columns[at].Type = table.Unknown
		}
		b.Columns[at].Name, b.Columns[at].Date = c.name, c.name == dateColumn
	}
	return b
}

// At computes the case for one of its rows.
func (c Case) At(rows *expr.Batch, row int) (table.Value, error) { return evalRow(c.Expr, rows, row) }

// Agrees compares two of the case's values, with some slack for maths libraries.
func (c Case) Agrees(got, want table.Value) bool { return same(got, want, inexact.MatchString(c.Text)) }

// Spell names the values in one of the case's rows.
func (c Case) Spell(rows *expr.Batch, row int) string { return spellRow(rows, c.Uses, row) }
