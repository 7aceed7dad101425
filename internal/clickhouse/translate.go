package clickhouse

import (
	"fmt"
	"math"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// longestTerm bounds the SQL of an expression, which repeats its operands and so can double at each level.
const longestTerm = 4 << 20

// scope translates the expressions on one set of rows or of groups.
//
// Where ClickHouse would compute something else for some values, as it wraps integers
// around or maps a letter's case otherwise, the translation adds a guard: a condition
// that makes the statement fail. The engine then computes the answer, or the error, itself.
type scope struct {
	*translator
	column func(*expr.Column) *term
	// ranges has the times that the scope's filter leaves, by the Index of their column.
	ranges map[int]span
	// live holds in the rows for which the expression at hand matters.
	live   []string
	guards []string
}

func (x *scope) guard(condition string) {
	if condition != never {
		x.guards = append(x.guards, allOf(append(slices.Clone(x.live), condition)...))
	}
}

// narrow adds to live, and returns what restores it.
func (x *scope) narrow(condition string) (restore func()) {
	before := len(x.live)
	x.live = append(x.live, condition)
	return func() { x.live = x.live[:before] }
}

// filter translates the terms of an AND. Each passes the rows that trip its guards too,
// so that the server cannot drop those before it has checked them.
func (x *scope) filter(conjuncts ...expr.Expr) string {
	x.ranges = rangesOf(conjuncts)
	conditions := make([]string, len(conjuncts))
	for i, conjunct := range conjuncts {
		before := len(x.guards)
		holds := x.term(conjunct).holds()
		conditions[i] = anyOf(append([]string{holds}, x.guards[before:]...)...)
	}
	return allOf(conditions...)
}

// guarded makes a statement fail if a row passes a condition and trips a guard.
func (x *scope) guarded(condition string) string {
	return allOf(condition, failIf(allOf(condition, anyOf(x.guards...))))
}

// failIf is true, or else fails the statement with codeGuard.
func failIf(condition string) string {
	if condition == never {
		return always
	}
	return negate(call("throwIf", condition))
}

func rangesOf(conjuncts []expr.Expr) map[int]span {
	ranges := map[int]span{}
	for _, conjunct := range conjuncts {
		if column, times, ok := timeRange(conjunct); ok {
			ranges[column.Index] = times
		}
	}
	return ranges
}

// timeRange recognises a range of a time column.
func timeRange(e expr.Expr) (*expr.Column, span, bool) {
	if test, ok := e.(*expr.Test); ok && test.Op == expr.Between && test.Arg.Type() == table.Time {
		column, isBare := test.Arg.(*expr.Column)
		return column, spanOf(test), isBare
	}
	return nil, allTime, false
}

func (x *scope) term(e expr.Expr) *term {
	if x.err != nil || e.Type() == table.Unknown {
		return null(e.Type())
	}
	var t *term
	if e.Type() != expr.Duration {
		t = x.node(e)
	}
	if t == nil || len(t.raw)+len(t.present) > longestTerm {
		x.decline("%.100s", e)
		return null(e.Type())
	}
	return t
}

// node returns nil for what it cannot translate.
func (x *scope) node(e expr.Expr) *term {
	switch e := e.(type) {
	case *expr.Column:
		return x.column(e)
	case *expr.Const:
		return constant(e)
	case *expr.Logic:
		return x.logic(e)
	case *expr.Test:
		if isNaN(e.Low.Value) || isNaN(e.High.Value) || slices.ContainsFunc(e.Values, isNaN) {
			return nil
		}
		return x.exact(e.Arg).test(e)
	case *expr.Bin:
		arg := x.exact(e.Arg)
		bin := computed(table.Float, "("+arg.bin(e.Width)+")", arg.present)
		bin.mayBeNaN = arg.mayBeNaN
		return bin
	case *expr.Bucket:
		return x.bucket(e)
	case *expr.Case:
		return x.cases(e)
	case *expr.Cast:
		return x.cast(e)
	case *expr.Call:
		return x.call(e)
	}
	panic(fmt.Sprintf("BUG: %T is not an expression that is known here", e))
}

// exact is term for a use in which a float that is a little off could change the answer by much.
func (x *scope) exact(e expr.Expr) *term {
	t := x.term(e)
	if t.inexact {
		x.decline("%.100s to the last digit", e)
	}
	return t
}

// operand is term in one of computedTypes, with times in microseconds.
func (x *scope) operand(e expr.Expr) *term { return x.widen(x.term(e)) }

func (x *scope) widen(t *term) *term {
	wide := computed(t.Type, t.value(), t.present)
	wide.times, wide.mayBeNaN = t.times, t.mayBeNaN
	switch {
	case t.Type == table.Float:
		wide.raw, wide.inexact = t.number(), t.inexact || t.isFloat32() || t.roundsTwice()
	case t.Type == table.Time && t.tick != 1:
		wide.raw = call("multiply", wide.raw, int64Literal(t.tick))
	case t.Type == table.Int && t.stored != "Int64":
		wide.raw = call("toInt64", t.raw)
	}
	if t.stored == "UInt64" {
		x.guard(allOf(t.present, call("less", wide.raw, "0")))
	}
	return wide
}

func isNaN(v table.Value) bool {
	x, isFloat := v.(float64)
	return isFloat && math.IsNaN(x)
}

func constant(c *expr.Const) *term {
	t := computed(c.Kind, "", always)
	t.mayBeNaN = isNaN(c.Value)
	switch v := c.Value.(type) {
	case nil:
		return null(c.Kind)
	case int64:
		t.raw = int64Literal(v)
	case table.Instant:
		t.raw = int64Literal(int64(v))
	default:
		t.raw, _ = t.literal(v)
	}
	return t
}

func (x *scope) logic(e *expr.Logic) *term {
	defer x.narrow(always)()
	var truths, presents, deciding []string
	for _, operand := range e.Terms {
		t := x.term(operand)
		decides := t.holds()
		if !e.Or {
			decides = allOf(t.present, negate(t.value()))
		}
		truths, presents, deciding = append(truths, t.holds()), append(presents, t.present), append(deciding, decides)
		x.narrow(negate(decides))
	}
	t := computed(table.Bool, allOf(truths...), anyOf(allOf(presents...), anyOf(deciding...)))
	if e.Or {
		t.raw = anyOf(truths...)
	}
	t.strict = true
	return t
}

func (x *scope) cases(e *expr.Case) *term {
	defer x.narrow(always)()
	var conditions []string
	var results []*term
	for i, when := range e.Whens {
		holds := x.term(when).holds()
		restore := x.narrow(holds)
		conditions, results = append(conditions, holds), append(results, x.operand(e.Thens[i]))
		restore()
		x.narrow(negate(holds))
	}
	return firstOf(e.Type(), conditions, append(results, x.operand(e.Else)))
}

// firstOf is the result of the first condition that holds, or else the last result.
func firstOf(kind table.Type, conditions []string, results []*term) *term {
	t := null(kind)
	var raws, presents []string
	for _, result := range results {
		if result.present == never {
			result = null(kind)
		}
		raws, presents = append(raws, result.raw), append(presents, result.present)
		t.mayBeNaN, t.inexact = t.mayBeNaN || result.mayBeNaN, t.inexact || result.inexact
	}
	t.raw, t.present = chooseAmong(conditions, raws), chooseAmong(conditions, presents)
	return t
}

func chooseAmong(conditions, results []string) string {
	last := len(conditions)
	if len(slices.Compact(slices.Clone(results))) == 1 {
		return results[0]
	}
	if last == 1 || slices.ContainsFunc(conditions, func(c string) bool { return c == always || c == never }) {
		return choose(conditions[0], results[0], chooseAmong(conditions[1:], results[1:]))
	}
	var args []string
	for i, condition := range conditions {
		args = append(args, condition, results[i])
	}
	return call("multiIf", append(args, results[last])...)
}

// within reports whether the types of its columns keep an integer within some bounds.
func (x *scope) within(e expr.Expr, low, high float64) bool {
	bounds := e.Range(func(c *expr.Column) expr.Interval {
		if t := x.column(c); t != nil && t.Type == table.Int {
			least, greatest := t.limits()
			return expr.Interval{Low: float64(least), High: float64(greatest), MayBeNull: true}
		}
		return expr.Interval{Low: math.Inf(-1), High: math.Inf(1), MayBeNull: true}
	})
	return low < bounds.Low && bounds.High < high
}
