package expr

import (
	"github.com/ifocus/ifocus-datasource/internal/invariants"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// maxChecks is how many invariants are checked on one Batch, as they are slow and allocate.
const maxChecks = 200

func (b *Batch) takeCheck() bool {
	b.checks++
	return b.checks <= maxChecks
}

// checkRange holds the first values that an expression gave against its Range over just their
// inputs. Few rows make for narrow zones, in which a bound that is slightly wrong shows.
func checkRange(e Expr, b *Batch, values *table.Vector) {
	const checkedRows = 3
	// Range itself evaluates calls on constants.
	if e.Type() == table.Text || e.Type() == Duration || len(Columns(e)) == 0 {
		return
	}
	observed := func(v *table.Vector) Interval {
		seen := nothing
		for row := range min(b.Rows, checkedRows) {
			if !marked(b.ignored, row) {
				seen = seen.union(rangeOf(v.Value(row)))
			}
		}
		return seen.of(v.Type)
	}
	defer b.release(b.mark())
	bound := e.Range(func(c *Column) Interval {
		input, err := c.Eval(b)
		if err != nil {
			return anything.orNull(true)
		}
		return observed(&input)
	})
	seen := observed(values)
	holds := seen.empty() || bound.contains(seen.Low) && bound.contains(seen.High)
	invariants.Check(holds && (bound.MayBeNull || !seen.MayBeNull), "%s gave %v, outside its range %v", e, seen, bound)
}
