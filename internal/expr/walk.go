package expr

import (
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Columns lists the columns that an expression reads, each once, in the order of their first use.
func Columns(e Expr) []*Column {
	var columns []*Column
	Rewrite(e, func(node Expr) Expr {
		column, ok := node.(*Column)
		if ok && !slices.ContainsFunc(columns, column.is) {
			columns = append(columns, column)
		}
		return nil
	})
	return columns
}

func (c *Column) is(other *Column) bool { return c.Index == other.Index }

// Rewrite replaces, from the top down, each node for which replace returns
// another of the same type. It does not enter what it has replaced.
func Rewrite(e Expr, replace func(Expr) Expr) Expr {
	if other := replace(e); other != nil {
		return other
	}
	args := e.Args()
	var changed []Expr
	for i, arg := range args {
		other := Rewrite(arg, replace)
		if other == arg {
			continue
		}
		if changed == nil {
			changed = slices.Clone(args)
		}
		changed[i] = other
	}
	if changed == nil {
		return e
	}
	return e.With(changed)
}

// Monotone reports whether an expression of one numeric or time column is never
// null for a value, and never falls or never rises as the column grows. It is
// false when unsure.
func Monotone(e Expr) bool {
	switch e := e.(type) {
	case *Column:
		return isNumber(e.Kind) || e.Kind == table.Time
	case *Bin:
		return Monotone(e.Arg)
	case *Bucket:
		return e.monotone() && Monotone(e.Arg)
	case *Cast:
		return !e.Try && isNumber(e.Kind) && Monotone(e.Arg)
	case *Call:
		varying := slices.IndexFunc(e.args, func(arg Expr) bool { return !isConstant(arg) })
		if varying < 0 || e.form.monotone == nil {
			return false
		}
		for i, arg := range e.args {
			if i != varying && !isFiniteConstant(arg) {
				return false
			}
		}
		return e.form.monotone(e, varying) && Monotone(e.args[varying])
	}
	return false
}

func isFiniteConstant(e Expr) bool {
	x, isFloat := constantOf[float64](e)
	return isConstant(e) && !isNull(e) && (!isFloat || finite(x))
}
