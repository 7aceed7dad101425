package expr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/invariants"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// oneOf with no values is false for every value, and still null for a null.
func oneOf(arg Expr, values ...table.Value) *Test {
	slices.SortFunc(values, table.Compare)
	return &Test{Arg: arg, Op: In, Values: slices.Compact(values)}
}

// narrowed intersects two ranges.
func (t *Test) narrowed(other *Test) *Test {
	return &Test{Arg: t.Arg, Op: Between, Low: tighter(t.Low, other.Low, 1), High: tighter(t.High, other.High, -1)}
}

// tighter picks the stricter of two ends. inward is 1 for lower ends and -1 for upper ones.
func tighter(a, b Bound, inward int) Bound {
	if a.Value == nil {
		return b
	}
	if b.Value == nil {
		return a
	}
	if order := inward * table.Compare(a.Value, b.Value); order > 0 || (order == 0 && a.Exclusive) {
		return a
	}
	return b
}

func (t *Test) endsCross() bool {
	if t.Low.Value == nil || t.High.Value == nil {
		return false
	}
	order := table.Compare(t.Low.Value, t.High.Value)
	return order > 0 || order == 0 && (t.Low.Exclusive || t.High.Exclusive)
}

var oppositeTests = map[TestOp]TestOp{IsNull: NotNull, NotNull: IsNull, In: NotIn, NotIn: In, Match: NotMatch, NotMatch: Match}

func (t *Test) negation() (Expr, bool) {
	if t.Op != Between {
		opposite := *t
		opposite.Op = oppositeTests[t.Op]
		return &opposite, true
	}
	var sides []Expr
	if t.Low.Value != nil {
		sides = append(sides, &Test{Arg: t.Arg, Op: Between, High: Bound{t.Low.Value, !t.Low.Exclusive}})
	}
	if t.High.Value != nil {
		sides = append(sides, &Test{Arg: t.Arg, Op: Between, Low: Bound{t.High.Value, !t.High.Exclusive}})
	}
	return Or(sides...), len(sides) == 1 || len(sides) == 2 && mayRepeat(t.Arg)
}

// mayRepeat reports whether a rewrite may use an operand twice. If any could, nested rewrites would double in size at each level.
func mayRepeat(e Expr) bool {
	if bucket, ok := e.(*Bucket); ok {
		e = bucket.Arg
	}
	return len(e.Args()) == 0
}

// PassesText reports whether the test is true of a text.
func (t *Test) PassesText(s string) bool {
	switch {
	case t.Op != Match && t.Op != NotMatch:
		return t.passes(func(other table.Value) int { return strings.Compare(s, other.(string)) })
	case t.hasMatcher():
		return t.matcher.matches(s) == (t.Op == Match)
	}
	return t.Pattern.MatchString(s) == (t.Op == Match)
}

func (t *Test) hasMatcher() bool { return t.matcher != nil && t.matcher.regexp == t.Pattern }

// passes tests a value that is not null, given how it compares with others.
func (t *Test) passes(against func(table.Value) int) bool {
	switch t.Op {
	case IsNull, NotNull:
		return t.Op == NotNull
	case Between:
		return (t.Low.Value == nil || t.Low.admits(greater).has(against(t.Low.Value))) &&
			(t.High.Value == nil || t.High.admits(less).has(against(t.High.Value)))
	case In, NotIn:
		for low, high := 0, len(t.Values); low < high; {
			middle := (low + high) / 2
			switch order := against(t.Values[middle]); {
			case order == 0:
				return t.Op == In
			case order < 0:
				high = middle
			default:
				low = middle + 1
			}
		}
		return t.Op == NotIn
	}
	panic(fmt.Sprintf("expr: test %d of a value that is not text", t.Op))
}

// admits says how a value that is within an end compares with it.
func (end Bound) admits(inward orders) orders {
	if end.Exclusive {
		return inward
	}
	return inward | equal
}

// Type implements Expr.
func (t *Test) Type() table.Type { return table.Bool }

// Args implements Expr.
func (t *Test) Args() []Expr { return []Expr{t.Arg} }

// With implements Expr.
func (t *Test) With(args []Expr) Expr {
	other := *t
	other.Arg = args[0]
	return &other
}

// Eval implements Expr.
func (t *Test) Eval(b *Batch) (table.Vector, error) {
	if invariants.Enabled && b.takeCheck() {
		invariants.Check(slices.IsSortedFunc(t.Values, table.Compare), "the values of %s are not sorted", t)
	}
	v, err := t.Arg.Eval(b)
	if err != nil {
		return table.Vector{}, err
	}
	if v.Type == table.Unknown {
		if t.Op == IsNull || t.Op == NotNull {
			return b.repeated(t.Op == IsNull, table.Bool, b.Rows), nil
		}
		return b.repeated(nil, table.Bool, b.Rows), nil
	}
	out := b.vector(table.Bool, b.Rows)
	out.Nulls = v.Nulls
	switch {
	case t.Op == IsNull || t.Op == NotNull:
		out.Nulls = nil
		for i := range out.Ints {
			out.Ints[i] = table.BoolInt(marked(v.Nulls, i) == (t.Op == IsNull))
		}
	case v.Type == table.Text:
		err = t.testTexts(b, &v, out.Ints)
	case t.Op == Between && v.Type == table.Float:
		t.testFloatRange(v.Floats, out.Ints)
	case t.Op == Between:
		t.testIntRange(v.Ints, out.Ints)
	case v.Type == table.Float:
		list := b.Floats(len(t.Values))
		for i, value := range t.Values {
			list[i] = value.(float64)
		}
		testMembers(v.Floats, list, t.Op == In, out.Ints)
	default:
		list := b.Ints(len(t.Values))
		for i, value := range t.Values {
			list[i] = intOf(value)
		}
		testMembers(v.Ints, list, t.Op == In, out.Ints)
	}
	return out, err
}

func (t *Test) testIntRange(values, out []int64) {
	low, high := int64(math.MinInt64), int64(math.MaxInt64)
	if t.Low.Value != nil {
		low = intOf(t.Low.Value)
	}
	if t.High.Value != nil {
		high = intOf(t.High.Value)
	}
	excluded := uint64(table.BoolInt(t.Low.Exclusive) + table.BoolInt(t.High.Exclusive))
	if low > high || uint64(high-low) < excluded {
		clear(out)
		return
	}
	width := uint64(high-low) - excluded
	low += table.BoolInt(t.Low.Exclusive)
	for i, x := range values[:len(out)] {
		out[i] = table.BoolInt(uint64(x-low) <= width)
	}
}

func (t *Test) testFloatRange(values []float64, out []int64) {
	inclusive := func(end Bound, unlimited float64) float64 {
		x, ok := end.Value.(float64)
		switch {
		case !ok:
			return unlimited
		case end.Exclusive:
			return math.Nextafter(x, -unlimited)
		}
		return x
	}
	low, high := inclusive(t.Low, math.Inf(-1)), inclusive(t.High, math.Inf(1))
	// NaN is the greatest value.
	open := table.BoolInt(t.High.Value == nil)
	for i, x := range values[:len(out)] {
		out[i] = (table.BoolInt(x <= high) | open) &^ table.BoolInt(x < low)
	}
}

func testMembers[T cmp.Ordered](values, list []T, wanted bool, out []int64) {
	const shortList = 8
	if len(list) > shortList {
		for i, x := range values[:len(out)] {
			_, found := slices.BinarySearch(list, x)
			out[i] = table.BoolInt(found == wanted)
		}
		return
	}
	fill(out, table.BoolInt(!wanted))
	for _, member := range list {
		for i, x := range values[:len(out)] {
			out[i] ^= table.BoolInt(x == member)
		}
	}
}

func (t *Test) testTexts(b *Batch, v *table.Vector, out []int64) (err error) {
	if !hasSmallDict(v, b.Rows) {
		for i := range out {
			if marked(v.Nulls, i) || marked(b.ignored, i) {
				out[i] = 0
			} else if out[i], err = t.testText(b, v.Dict[v.Codes[i]]); err != nil {
				return err
			}
		}
		return nil
	}
	results := b.Ints(len(v.Dict))
	for i, entry := range v.Dict {
		if results[i], err = t.testText(b, entry); err != nil {
			return err
		}
	}
	last := uint32(len(results) - 1)
	for i, code := range v.Codes[:len(out)] {
		out[i] = results[min(code, last)]
	}
	return nil
}

func (t *Test) testText(b *Batch, s string) (int64, error) {
	if t.hasMatcher() {
		found, err := t.matcher.search(b, s)
		return table.BoolInt(found == (t.Op == Match)), err
	}
	return table.BoolInt(t.PassesText(s)), b.spend(len(s) + 1)
}

// Range implements Expr.
func (t *Test) Range(zones Zones) Interval {
	arg, kind := t.Arg.Range(zones), t.Arg.Type()
	mayFail, mayPass := true, true
	switch {
	case t.Op == IsNull:
		return truths(!arg.empty(), arg.MayBeNull)
	case t.Op == NotNull:
		return truths(arg.MayBeNull, !arg.empty())
	case arg.empty():
		return arg
	case t.Op == Between:
		mayFail = false
		for i, end := range [...]Bound{t.Low, t.High} {
			if end.Value != nil {
				possible, admitted := possibleOrders(arg, rangeOf(end.Value), kind), end.admits([...]orders{greater, less}[i])
				mayFail, mayPass = mayFail || possible&^admitted != 0, mayPass && possible&admitted != 0
			}
		}
	case t.Op == In || t.Op == NotIn:
		mayPass = false
		for _, value := range t.Values {
			possible := possibleOrders(arg, rangeOf(value), kind)
			mayFail, mayPass = mayFail && possible != equal, mayPass || possible&equal != 0
		}
		if t.Op == NotIn {
			mayFail, mayPass = mayPass, mayFail
		}
	}
	return truths(mayFail, mayPass).orNull(arg.MayBeNull)
}

func (t *Test) String() string {
	switch t.Op {
	case IsNull:
		return enclosed(t.Arg) + " IS NULL"
	case NotNull:
		return enclosed(t.Arg) + " IS NOT NULL"
	case Between:
		return t.spellRange(enclosed(t.Arg))
	case In:
		return enclosed(t.Arg) + t.spellList(" = ", " IN (")
	case NotIn:
		return enclosed(t.Arg) + t.spellList(" != ", " NOT IN (")
	case Match:
		return "regexp_matches(" + t.Arg.String() + ", " + table.QuoteText(t.Pattern.String()) + ")"
	case NotMatch:
		return "NOT regexp_matches(" + t.Arg.String() + ", " + table.QuoteText(t.Pattern.String()) + ")"
	}
	panic(fmt.Sprintf("expr: unknown test %d", t.Op))
}

func (t *Test) spellList(one, many string) string {
	if len(t.Values) == 1 {
		return one + spell(t.Values[0])
	}
	values := make([]string, len(t.Values))
	for i, value := range t.Values {
		values[i] = spell(value)
	}
	return many + strings.Join(values, ", ") + ")"
}

func (t *Test) spellRange(arg string) string {
	side := func(operator string, end Bound) string {
		if !end.Exclusive {
			operator += "="
		}
		return arg + " " + operator + " " + spell(end.Value)
	}
	switch {
	case t.Low.Value == nil:
		return side("<", t.High)
	case t.High.Value == nil:
		return side(">", t.Low)
	case t.Low.Exclusive || t.High.Exclusive:
		return side(">", t.Low) + " AND " + side("<", t.High)
	}
	return arg + " BETWEEN " + spell(t.Low.Value) + " AND " + spell(t.High.Value)
}
