package clickhouse

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/agg"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// aggregation is a call whose arguments are translated.
type aggregation struct {
	*statement
	*agg.Call
	in []*term
	// filter is the call's own. taken also leaves out the rows with a null argument.
	filter, taken string
}

// aggregates has each function of package agg that a call can be bound to. A
// spelling returns nil for the calls that it cannot translate.
var aggregates = map[string]func(*aggregation) *term{
	"count": (*aggregation).count, "sum": (*aggregation).sum, "avg": (*aggregation).avg,
	"min": extremum("min"), "max": extremum("max"), "any_value": extremum("min"),
	"arg_min": pick("argMin"), "arg_max": pick("argMax"),
	"variance": spread("varSampStable", 1), "var_pop": spread("varPopStable", 0),
	"stddev": spread("stddevSampStable", 1), "stddev_pop": spread("stddevPopStable", 0),
	"quantile_cont": (*aggregation).quantileCont, "quantile_disc": (*aggregation).quantileDisc,
	"string_agg": (*aggregation).stringAgg,
}

func (st *statement) aggregate(c *agg.Call) *term {
	a := &aggregation{statement: st, Call: c, filter: always}
	if c.Filter != nil {
		a.filter = st.rows.term(c.Filter).holds()
	}
	defer st.rows.narrow(a.filter)()
	a.taken = a.filter
	for _, arg := range c.Args {
		t := st.rows.term(arg)
		a.in, a.taken = append(a.in, t), allOf(a.taken, t.present)
	}
	name := c.Func.Names[0]
	spell := aggregates[name]
	switch {
	case c.Tuple || c.Func.TakesNulls:
		return nil
	case a.taken == never && name == "count":
		return computed(table.Int, int64Literal(0), always)
	case a.taken == never:
		return null(c.Type)
	case spell == nil || (c.Distinct && name != "count" && name != "string_agg"):
		return nil
	}
	return spell(a)
}

// over spells an aggregate of the rows that are taken.
func (a *aggregation) over(function string, args ...string) string {
	return aggregateIf(function, a.taken, args...)
}

func aggregateIf(function, condition string, args ...string) string {
	if condition == always {
		return call(function, args...)
	}
	return call(function+"If", append(slices.Clone(args), condition)...)
}

// hasRows is the condition that more than so many rows are taken.
func (a *aggregation) hasRows(moreThan int) string {
	if moreThan == 0 && a.taken == always && len(a.groupBy) > 0 {
		return always
	}
	return call("greater", a.over("count"), intLiteral(int64(moreThan)))
}

// isPlain says that the call can be spelled as a user would, which is what projections match.
// For floats that holds until a NaN or an infinity turns up, which then shows in their sum.
func (a *aggregation) isPlain() bool {
	t := a.in[0]
	return a.filter == always && t.native != "" && (a.modern || !t.nullable) && (!t.isBinaryFloat() || !a.careful)
}

// apply spells an aggregate of the first argument, after a conversion if one is named.
func (a *aggregation) apply(function, conversion string) (raw, present string) {
	t := a.in[0]
	convert := func(sql string) string {
		if conversion == "" {
			return sql
		}
		return fmt.Sprintf(conversion, sql)
	}
	if !a.isPlain() {
		return a.over(function, convert(t.raw)), a.hasRows(0)
	}
	raw, present = call(function, convert(t.native)), always
	if t.nullable {
		raw, present = call("assumeNotNull", raw), call("isNotNull", raw)
	} else if len(a.groupBy) == 0 {
		present = "(count() > 0)"
	}
	return raw, present
}

// doubtFloats guards a plain aggregate of a float column by its sum or average.
func (a *aggregation) doubtFloats(function string) {
	if a.isPlain() && a.in[0].isBinaryFloat() {
		total, present := a.apply(function, "")
		a.doubt(allOf(present, negate(call("isFinite", total))))
		a.hopeful = true
	}
}

func (st *statement) doubt(condition string) {
	if !slices.Contains(st.doubts, condition) {
		st.doubts = append(st.doubts, condition)
	}
}

func (a *aggregation) count() *term {
	counted := a.over("count")
	switch {
	case a.Distinct && len(a.in) == 1 && a.isPlain() && a.isOwnKey(a.in[0]):
		counted = call("ifNull", call("uniqExact", a.in[0].native), "0")
	case a.Distinct:
		var values []string
		for _, t := range a.in {
			if t.inexact {
				return nil
			}
			values = append(values, t.moved(t.raw, always).canonical().raw)
		}
		counted = a.over("uniqExact", values...)
	case len(a.in) == 1 && a.isPlain():
		a.doubtFloats("sum")
		counted = "count()"
		if a.in[0].nullable {
			counted = call("count", a.in[0].native)
		}
	}
	return computed(table.Int, call("toInt64", counted), always)
}

// sumConversion is what keeps a sum of the argument from wrapping around, or "".
func (a *aggregation) sumConversion() string {
	t := a.in[0]
	switch {
	case t.isBinaryFloat():
		return ""
	case t.Type == table.Float:
		return "toFloat64(%s)"
	case t.Type == table.Bool:
		return "toUInt8(%s != 0)"
	case t.integerBits() <= 16, a.mostRows > 0 && t.integerBits()+bits.Len64(uint64(a.mostRows)) <= 63:
		return ""
	case a.modern:
		return "toInt128(%s)"
	}
	return "toDecimal128(%s, 0)"
}

func (a *aggregation) sum() *term {
	conversion := a.sumConversion()
	total, present := a.apply("sum", conversion)
	if a.Type == table.Float {
		return a.floatTotal("sum", total, present)
	}
	if conversion != "" && a.in[0].Type == table.Int {
		a.overflows = append(a.overflows, allOf(present, fmt.Sprintf("(abs(toFloat64(%s)) >= %s)", total, floatLiteral(1<<63))))
	}
	return computed(table.Int, call("toInt64", total), present)
}

func (a *aggregation) avg() *term {
	conversion := a.sumConversion()
	if !a.modern && a.in[0].Type == table.Int { // the average of a Decimal would be cut to its scale
		total, present := a.apply("sum", conversion)
		return a.floatTotal("sum", call("divide", call("toFloat64", total), a.over("count")), present)
	}
	mean, present := a.apply("avg", conversion)
	return a.floatTotal("avg", mean, present)
}

// floatTotal guards against an overflow, which is an error unless some value was not finite.
func (a *aggregation) floatTotal(function, total, present string) *term {
	t, arg := computed(table.Float, call("toFloat64", total), present), a.in[0]
	t.mayBeNaN = arg.mayBeNaN && a.careful
	broken := allOf(present, negate(call("isFinite", t.raw)))
	switch {
	case !arg.isBinaryFloat():
	case a.isPlain():
		a.doubtFloats(function)
	case t.mayBeNaN:
		a.doubt(allOf(broken, call("equals", aggregateIf("count", allOf(a.taken, negate(call("isFinite", arg.raw)))), "0")))
	default:
		a.doubt(broken)
		a.hopeful = a.hopeful || arg.mayBeNaN
	}
	return t
}

// sortable returns the argument at a position in a type that the server sorts as DuckDB does.
func (a *aggregation) sortable(at int) *term {
	t := a.in[at]
	if t.inexact {
		a.decline("%.100s to the last digit", a.Call)
	}
	if t.Type == table.Bool || (t.Type == table.Text && t.stored != "String") {
		t = t.moved(t.value(), t.present)
		t.stored, t.strict = computedTypes[t.Type], false
	}
	return t
}

func (a *aggregation) refuseNaN(t *term) { a.rows.guard(allOf(a.taken, t.isNaN())) }

func extremum(function string) func(*aggregation) *term {
	return func(a *aggregation) *term {
		a.in[0] = a.sortable(0)
		t := a.in[0]
		if !t.mayBeNaN {
			a.doubtFloats("sum")
			return t.moved(a.apply(function, ""))
		}
		// NaN is the greatest value, and the server passes over it or sticks to it by chance.
		numbers := allOf(a.taken, negate(t.isNaN()))
		isNumber := call("greater", aggregateIf("count", numbers), "0")
		if function == "max" {
			isNumber = call("equals", aggregateIf("count", allOf(a.taken, t.isNaN())), "0")
		}
		return t.moved(choose(isNumber, aggregateIf(function, numbers, t.raw), "nan"), a.hasRows(0))
	}
}

func pick(function string) func(*aggregation) *term {
	return func(a *aggregation) *term {
		value, by := a.sortable(0), a.sortable(1)
		a.refuseNaN(by)
		return value.moved(a.over(function, value.raw, by.raw), a.hasRows(0))
	}
}

func spread(function string, lost int) func(*aggregation) *term {
	return func(a *aggregation) *term {
		arg := a.sortable(0)
		t := computed(table.Float, a.over(function, arg.number()), a.hasRows(lost))
		if !a.modern { // an old shard sends this state in another form than it is read in
			t.raw = call("arrayReduce", quoteText(function), a.over("groupArray", arg.number()))
		}
		a.doubt(allOf(t.present, negate(call("isFinite", t.raw))))
		t.mayBeNaN = false
		return t
	}
}

// overWith is over for a function with a parameter.
func (a *aggregation) overWith(function string, parameter float64, arg string) string {
	if a.taken == always {
		return call(call(function, floatLiteral(parameter)), arg)
	}
	return call(call(function+"If", floatLiteral(parameter)), arg, a.taken)
}

func (a *aggregation) quantileCont() *term {
	arg, share := a.sortable(0), a.Params[0].(float64)
	if arg.Type == table.Time {
		return nil
	}
	if share < 0 {
		share++
	}
	if arg.mayBeNaN {
		a.rows.guard(allOf(a.taken, negate(call("isFinite", arg.raw))))
	}
	t := computed(table.Float, a.overWith("quantileExactInclusive", share, arg.number()), a.hasRows(0))
	if !a.modern {
		sorted := call("arraySort", a.over("groupArray", arg.number()))
		place := fmt.Sprintf("((%s - 1) * %s)", a.over("count"), floatLiteral(share))
		at := func(rounded string) string { return fmt.Sprintf("%s[toInt64(%s(%s)) + 1]", sorted, rounded, place) }
		t.raw = fmt.Sprintf("(%s + (%s - %[1]s) * (%[3]s - floor(%[3]s)))", at("floor"), at("ceil"), place)
	}
	a.doubt(allOf(t.present, negate(call("isFinite", t.raw))))
	t.mayBeNaN = false
	return t
}

// quantileDisc is the value at place ⌈share × count⌉. The server counts ⌊share × count⌋ from 0, which is
// the same for a share that is a hair smaller, if it has few digits and the group fits in memory.
func (a *aggregation) quantileDisc() *term {
	const places, hair = 1e4, 1e-15
	arg, share := a.sortable(0), a.Params[0].(float64)
	steps := math.Round(math.Abs(share) * places)
	if steps/places != math.Abs(share) {
		return nil
	}
	a.refuseNaN(arg)
	if share > 0 && share < 1 && arg.Type != table.Text && !arg.isDecimal() && arg.stored != "Date32" {
		return arg.moved(a.overWith("quantileExact", share-hair, arg.raw), a.hasRows(0))
	}
	place := fmt.Sprintf("toInt64(greatest(intDiv(%s * %.0f + %.0f, %.0f), 1))", a.over("count"), steps, places-1, places)
	if share < 0 {
		place = call("negate", place)
	}
	return arg.moved(call("arrayElement", call("arraySort", a.over("groupArray", arg.raw)), place), a.hasRows(0))
}

// stringAgg takes one ascending or descending term of order, with no nulls in it.
func (a *aggregation) stringAgg() *term {
	const longest = 1 << 20 // as in package agg
	text, order := a.sortable(0), a.Order
	texts, sort := a.over("groupArray", text.raw), "arraySort"
	if len(order) > 0 && order[0].Desc {
		sort = "arrayReverseSort"
	}
	byItself := len(order) == 0 || order[0].Expr.String() == a.Args[0].String()
	switch {
	case len(order) > 1 || (a.Distinct && !byItself):
		return nil
	case a.Distinct:
		texts = call(sort, a.over("groupUniqArray", text.raw))
	case byItself:
		texts = call(sort, texts)
	default:
		a.in = append(a.in, a.rows.term(order[0].Expr))
		by := a.sortable(1)
		a.rows.guard(allOf(a.taken, anyOf(negate(by.present), by.isNaN())))
		texts = call(sort, "(ifocus_text, ifocus_place) -> ifocus_place", texts, a.over("groupArray", by.raw))
	}
	t := computed(table.Text, call("arrayStringConcat", texts, quoteText(a.Params[0].(string))), a.hasRows(0))
	a.doubt(call("greater", call("length", t.raw), intLiteral(longest)))
	return t
}
