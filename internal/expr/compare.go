package expr

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ifocus/ifocus-datasource/internal/calendar"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// orders is a set of the ways in which one value can compare with another.
type orders uint8

const (
	less orders = 1 << iota
	equal
	greater
)

// has takes the result of a comparison: -1, 0 or 1.
func (o orders) has(order int) bool { return o>>uint(order+1)&1 != 0 }

var (
	operators = map[string]orders{"=": equal, "!=": less | greater, "<": less, "<=": less | equal, ">": greater, ">=": greater | equal}
	mirrored  = map[string]string{"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
	opposites = map[string]string{
		"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<",
		"is distinct from": "is not distinct from", "is not distinct from": "is distinct from",
	}
)

// CompareFloats orders floats as DuckDB does: NaN equals itself and is the greatest, and -0 equals 0.
func CompareFloats(a, b float64) int {
	return int(table.BoolInt(a > b) - table.BoolInt(a < b) + table.BoolInt(math.IsNaN(a)) - table.BoolInt(math.IsNaN(b)))
}

func comparisons() []function {
	return []function{
		comparison("=, ==, equals"), comparison("!=, <>, notEquals"),
		comparison("<, less"), comparison("<=, lessOrEquals"), comparison(">, greater"), comparison(">=, greaterOrEquals"),
		distinction("is distinct from", less|greater), distinction("is not distinct from", equal),
		{names: "between", bind: taking(3, 3, bindBetween), forms: []form{
			{takes: types(alike, alike, alike), gives: boolean, seesNulls: true, kernel: evalBetween, bound: boundBetween},
		}},
		{names: "in", bind: taking(1, math.MaxInt, bindIn), forms: []form{
			{takes: types(alike, alike), variadic: true, gives: boolean, seesNulls: true, kernel: evalIn},
		}},
		{names: "is null, isNull", usage: "value", bind: taking(1, 1, func(r request) (Expr, error) { return testNull(r.args[0]), nil })},
		{names: "isNotNull", usage: "value", bind: taking(1, 1, func(r request) (Expr, error) { return Not(testNull(r.args[0])), nil })},
		truthTest("is true", true), truthTest("is false", false),
		{names: "not", bind: taking(1, 1, func(r request) (Expr, error) {
			e, err := Boolean(r.args[0])
			if err != nil {
				return nil, err
			}
			return Not(e), nil
		}), forms: []form{{
			takes: types(boolean), gives: boolean,
			kernel: func(f *frame) error {
				for i := range f.out.Ints {
					f.out.Ints[i] = table.BoolInt(f.int(0, i) == 0)
				}
				return nil
			},
			bound: func(_ *Call, in []Interval) Interval { return truths(in[0].mayBeTrue(), in[0].mayBeFalse()) },
		}}},
	}
}

func comparison(names string) function {
	operator, _, _ := strings.Cut(names, ", ")
	wanted := operators[operator]
	return function{
		names: names,
		bind:  taking(2, 2, func(r request) (Expr, error) { return compare(r.env, operator, r.args[0], r.args[1]) }),
		forms: []form{{
			takes: types(alike, alike), gives: boolean,
			kernel: func(f *frame) error { return f.compare(&f.in[0], &f.in[1], wanted, f.out.Ints) },
			bound:  func(c *Call, in []Interval) Interval { return boundComparison(in[0], in[1], c.args[0].Type(), wanted) },
		}},
	}
}

func boundComparison(a, b Interval, kind table.Type, wanted orders) Interval {
	possible := possibleOrders(a, b, kind)
	return truths(possible&^wanted != 0, possible&wanted != 0)
}

// compare writes 1 where two operands of one type are in a wanted order, and
// otherwise 0. Where either is null it may write either.
func (f *frame) compare(x, y *operand, wanted orders, out []int64) error {
	xMask, yMask := x.mask, y.mask
	switch x.Type {
	case table.Float:
		xs, ys := x.Floats, y.Floats
		for i := range out {
			out[i] = table.BoolInt(wanted.has(CompareFloats(xs[i&xMask], ys[i&yMask])))
		}
	case table.Text:
		clear(out)
		for i := range out {
			if x.null(i) || y.null(i) || marked(f.unread, i) {
				continue
			}
			out[i] = table.BoolInt(wanted.has(strings.Compare(x.text(i), y.text(i))))
			if err := f.spend(len(x.text(i))); err != nil {
				return err
			}
		}
	case Duration:
		for i := range out {
			out[i] = table.BoolInt(wanted.has(x.span(i).compare(y.span(i))))
		}
	default:
		xs, ys := x.Ints, y.Ints
		for i := range out {
			a, b := xs[i&xMask], ys[i&yMask]
			out[i] = table.BoolInt(wanted.has(int(table.BoolInt(a > b) - table.BoolInt(a < b))))
		}
	}
	return nil
}

// compare makes a Test of a comparison with a constant, and a Call of any other.
func compare(env Env, operator string, x, y Expr) (Expr, error) {
	if isNull(x) || isNull(y) {
		return null(table.Bool), nil
	}
	if _, isQuoted := quoted(x); isConstant(x) && (!isConstant(y) || isQuoted) {
		operator, x, y = mirrored[operator], y, x
	}
	at, testable, err := locate(env, x, y)
	if err != nil {
		return nil, err
	}
	if !testable {
		return request{env: env, fn: functions[operator], name: operator, args: []Expr{x, y}}.call()
	}
	wanted := operators[operator]
	test := oneOf(tested(x))
	exclusive := at.exact() && wanted&equal == 0
	switch {
	case operator == "=" || operator == "!=":
		if at.exact() {
			test.Values = []table.Value{at.floor}
		}
		if operator == "!=" {
			test.Op = NotIn
		}
	case wanted&less != 0 && at.floor != nil:
		test.Op, test.High = Between, Bound{at.floor, exclusive}
	case wanted&greater != 0 && at.ceiling != nil:
		test.Op, test.Low = Between, Bound{at.ceiling, exclusive}
	}
	return fold(test), nil
}

// tested is the operand of the tests on an expression. Dates are tested as they are stored.
func tested(x Expr) Expr {
	if column, ok := dateColumn(x); ok {
		return column
	}
	return x
}

// locate finds a constant, not null, among the values of tested(x). It reports whether a Test can compare them.
func locate(env Env, x, y Expr) (at place, testable bool, err error) {
	c, ok := constant(y)
	if _, isRange := rangeMillis(x); !ok || isRange || x.Type() == Duration {
		return place{}, false, nil
	}
	if c, err = comparand(env, x, c); err != nil {
		return place{}, false, err
	}
	value := c.Value
	if number, isFloat := value.(float64); isFloat && !finite(number) {
		return place{}, false, nil
	}
	switch x.Type() {
	case table.Int:
		return c.amongIntegers(), true, nil
	case table.Float:
		value = positiveZero(rangeOf(value).Low)
	case table.Time:
		// Outside UTC, a bare column of dates is a query's result, which holds the zone's midnights.
		if stored, isDate := dateColumn(x); isDate && (stored != x || env.zone() == time.UTC) {
			before, after := calendar.DatesAround(value.(table.Instant), env.zone())
			return place{before, after}, true, nil
		}
	}
	return place{value, value}, true, nil
}

// comparand converts a constant to the type of x, or to any number if x is one.
func comparand(env Env, x Expr, c *Const) (*Const, error) {
	kind, advice := x.Type(), ""
	word, isQuoted := quoted(c)
	switch {
	case c.Kind == kind, isNumber(c.Kind) && isNumber(kind):
		return c, nil
	case isNumber(kind):
		if number, ok := parseNumber(word); ok {
			return number, nil
		}
		if c.Kind == table.Bool {
			return literal(intOf(c.Value)), nil
		}
		if millis, ok := rangeMillis(c); ok {
			return millis.(*Const), nil
		}
		if number, ok := parseFloat(word); ok {
			return literal(number), nil
		}
	case kind == table.Bool && (isQuoted || isNumber(c.Kind)):
		if value, ok := parseBool(table.Format(c.Value)); ok {
			return literal(value), nil
		}
	case kind == table.Time && isQuoted:
		value, err := readAs(env, word, kind)
		if err != nil {
			return nil, fmt.Errorf("in the comparison with %s: %w", describe(x), err)
		}
		return value.(*Const), nil
	case kind == table.Time:
		advice = ": write a time in single quotes, such as '2024-03-01'"
	case kind == table.Text && c.clock != instant:
		return convert(env, c, table.Text).(*Const), nil
	case kind == table.Text:
		advice = ": put the value in single quotes"
	}
	return nil, table.Invalidf("%s cannot be compared with %.60q%s", describe(x), cmp.Or(c.digits, table.Format(c.Value)), advice)
}

func testNull(e Expr) Expr {
	if isNull(e) {
		return True
	}
	return fold(&Test{Arg: tested(e), Op: IsNull})
}

func distinction(name string, wanted orders) function {
	return function{
		names: name,
		bind: taking(2, 2, func(r request) (Expr, error) {
			x, y := r.args[0], r.args[1]
			if isConstant(x) || isNull(x) {
				x, y = y, x
			}
			same := testNull(x)
			if !isNull(y) {
				if !isConstant(y) || !mayRepeat(x) {
					return nil, nil
				}
				equals, err := compare(r.env, "=", x, y)
				if err != nil {
					return nil, err
				}
				same = And(Not(same), equals)
			}
			if wanted == equal {
				return same, nil
			}
			return Not(same), nil
		}),
		forms: []form{{
			takes: types(alike, alike), gives: boolean, seesNulls: true,
			kernel: func(f *frame) error {
				x, y := &f.in[0], &f.in[1]
				err := f.compare(x, y, wanted, f.out.Ints)
				for i := range f.out.Ints {
					if x.null(i) || y.null(i) {
						f.out.Ints[i] = table.BoolInt((x.null(i) == y.null(i)) == (wanted == equal))
					}
				}
				return err
			},
			bound: func(c *Call, in []Interval) Interval {
				if in[0].MayBeNull || in[1].MayBeNull {
					return truths(true, true)
				}
				return boundComparison(in[0], in[1], c.args[0].Type(), wanted)
			},
		}},
	}
}

func truthTest(name string, wanted bool) function {
	return function{
		names: name,
		bind: taking(1, 1, func(r request) (Expr, error) {
			e, err := Boolean(r.args[0])
			if err != nil {
				return nil, err
			}
			return r.with(e).call()
		}),
		forms: []form{{
			takes: types(boolean), gives: boolean, seesNulls: true,
			kernel: func(f *frame) error {
				for i := range f.out.Ints {
					f.out.Ints[i] = table.BoolInt(!f.in[0].null(i) && (f.int(0, i) != 0) == wanted)
				}
				return nil
			},
			bound: func(_ *Call, in []Interval) Interval {
				if wanted {
					return truths(in[0].mayBeFalse() || in[0].MayBeNull, in[0].mayBeTrue())
				}
				return truths(in[0].mayBeTrue() || in[0].MayBeNull, in[0].mayBeFalse())
			},
		}},
	}
}

func bindBetween(r request) (Expr, error) {
	low, err := compare(r.env, ">=", r.args[0], r.args[1])
	if err != nil {
		return nil, err
	}
	high, err := compare(r.env, "<=", r.args[0], r.args[2])
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc([]Expr{low, high}, neverHolds) && !isNull(low) && !isNull(high) && isConstant(r.args[1]) && isConstant(r.args[2]) {
		return oneOf(tested(r.args[0])), nil
	}
	both := And(low, high)
	if _, isLogic := both.(*Logic); !isLogic || mayRepeat(r.args[0]) || isNull(low) || isNull(high) {
		return both, nil
	}
	return nil, nil
}

func evalBetween(f *frame) error {
	x, low, high := &f.in[0], &f.in[1], &f.in[2]
	above, below := f.Ints(f.rows), f.Ints(f.rows)
	if err := cmp.Or(f.compare(x, low, greater|equal, above), f.compare(x, high, less|equal, below)); err != nil {
		return err
	}
	for i := range f.out.Ints {
		outside := !low.null(i) && above[i] == 0 || !high.null(i) && below[i] == 0
		f.out.Ints[i] = table.BoolInt(!outside)
		if x.null(i) || !outside && (low.null(i) || high.null(i)) {
			f.setNull(i)
		}
	}
	return nil
}

func boundBetween(c *Call, in []Interval) Interval {
	above := boundComparison(in[0], in[1], c.args[0].Type(), greater|equal)
	below := boundComparison(in[0], in[2], c.args[0].Type(), less|equal)
	return truths(above.mayBeFalse() || below.mayBeFalse(), above.mayBeTrue() && below.mayBeTrue()).
		orNull(in[0].MayBeNull || in[1].MayBeNull || in[2].MayBeNull)
}

func bindIn(r request) (Expr, error) {
	x, list := r.args[0], r.args[1:]
	if len(list) == 0 {
		return False, nil
	}
	if isNull(x) {
		return null(table.Bool), nil
	}
	var values []table.Value
	var others []Expr
	for _, item := range list {
		if isNull(item) {
			others = append(others, null(table.Bool))
			continue
		}
		at, testable, err := place{}, false, error(nil)
		if !isConstant(x) {
			at, testable, err = locate(r.env, x, item)
		}
		switch {
		case err != nil:
			return nil, err
		case testable && at.exact():
			values = append(values, at.floor)
		case !testable && !mayRepeat(x):
			return nil, nil
		case !testable:
			equals, err := compare(r.env, "=", x, item)
			if err != nil {
				return nil, err
			}
			others = append(others, equals)
		}
	}
	if len(others) < len(list) {
		others = slices.Insert(others, 0, Expr(oneOf(tested(x), values...)))
	}
	return Or(others...), nil
}

func evalIn(f *frame) error {
	x, same := &f.in[0], f.Ints(f.rows)
	unsure := f.copyMarks(nil, f.rows)
	clear(f.out.Ints)
	for k := 1; k < len(f.in); k++ {
		if err := cmp.Or(f.compare(x, &f.in[k], equal, same), f.spend(f.rows)); err != nil {
			return err
		}
		for i := range same {
			if x.null(i) || f.in[k].null(i) {
				unsure[i] = true
			} else {
				f.out.Ints[i] |= same[i]
			}
		}
	}
	for i, found := range f.out.Ints {
		if found == 0 && unsure[i] {
			f.setNull(i)
		}
	}
	return nil
}
