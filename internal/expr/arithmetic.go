package expr

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// ErrIntegerOverflow matches the error of an operation whose result does not fit in 64 bits.
var ErrIntegerOverflow = table.Invalidf("integer overflow")

func errOverflow(format string, args ...any) error {
	return fmt.Errorf("%w in %s: cast an operand to DOUBLE", ErrIntegerOverflow, fmt.Sprintf(format, args...))
}

var (
	twoIntegers = types(integer, integer)
	twoFloats   = types(float, float)
)

func arithmetic() []function {
	return []function{
		{names: "+, plus, add, date_add", bind: bindSum, forms: []form{
			{takes: twoIntegers, gives: integer, kernel: addInts, bound: boundSum, monotone: always},
			{takes: twoFloats, gives: float, kernel: addFloats, bound: boundSum, monotone: always},
			shift(0, 1), shift(1, 1), spanSum(1),
		}},
		{names: "-, minus, subtract, negate", bind: bindSum, forms: []form{
			{takes: twoIntegers, gives: integer, kernel: subtractInts, bound: boundDifference, monotone: always},
			{takes: twoFloats, gives: float, kernel: subtractFloats, bound: boundDifference, monotone: always},
			{takes: types(moment, moment), gives: Duration, kernel: spanRows(timeDifference), readsClock: true},
			shift(0, -1), spanSum(-1),
			{takes: types(integer), gives: integer, bound: boundNegation, monotone: always, kernel: intRows(func(f *frame, row int) (int64, error) {
				return negate(f.int(0, row))
			})},
			{takes: types(float), gives: float, bound: boundNegation, monotone: always, kernel: mapFloats(func(x float64) float64 { return -x })},
			{takes: types(Duration), gives: Duration, kernel: spanRows(func(f *frame, row int) (span, error) { return f.span(0, row).times(-1) })},
		}},
		{names: "*, multiply", bind: bindProduct, forms: []form{
			{takes: twoIntegers, gives: integer, kernel: multiplyInts, bound: boundProduct, monotone: always},
			{takes: twoFloats, gives: float, kernel: multiplyFloats, bound: boundProduct, monotone: byNonZero},
			spanProduct(0), spanProduct(1),
		}},
		{names: "/, divide", bind: bindProduct, forms: []form{
			{takes: twoFloats, gives: float, kernel: divideFloats, bound: boundQuotient, monotone: dividend},
			spanQuotient(),
		}},
		{names: "//", forms: []form{
			{takes: twoIntegers, gives: integer, kernel: divideInts(false), bound: boundWholeQuotient, monotone: dividend},
			{takes: twoFloats, gives: float, monotone: dividend,
				kernel: func(f *frame) error {
					for i := range f.rows {
						if f.float(1, i) == 0 {
							f.setNull(i)
						}
					}
					return divideFloats(f)
				},
				bound: func(c *Call, in []Interval) Interval { return boundQuotient(c, in).orNull(in[1].contains(0)) },
			},
		}},
		{names: "intDiv", usage: "number, number", bind: taking(2, 2, func(r request) (Expr, error) {
			quotient, err := Apply(r.env, "//", r.args...)
			if err != nil {
				return nil, err
			}
			return Apply(r.env, "toInt64", quotient)
		})},
		{names: "%, mod, modulo", forms: []form{
			{takes: twoIntegers, gives: integer, kernel: divideInts(true), bound: boundRemainder},
			{takes: twoFloats, gives: float, kernel: combineFloats(math.Mod), bound: boundRemainder},
		}},
	}
}

func byNonZero(c *Call, arg int) bool { return rangeOf(c.args[1-arg].(*Const).Value).Low != 0 }
func dividend(c *Call, arg int) bool  { return arg == 0 && byNonZero(c, arg) }

// withMillis makes numbers of the dashboard's times, if they meet one.
func (r request) withMillis() request {
	if !slices.ContainsFunc(r.args, func(arg Expr) bool { return isNumber(arg.Type()) }) {
		return r
	}
	return r.with(mapped(r.args, func(arg Expr) Expr {
		millis, _ := rangeMillis(arg)
		return millis
	})...)
}

func bindSum(r request) (Expr, error) {
	subtracts := r.fn.name() == "-"
	if len(r.args) == 1 {
		c, isConstant := r.args[0].(*Const)
		switch {
		case !subtracts && r.args[0].Type().Numeric():
			return r.args[0], nil
		case subtracts && isConstant && c.digits != "":
			return c.negated(), nil
		}
	}
	if len(r.args) != 2 {
		return nil, nil
	}
	r = r.withMillis()
	x, y := r.args[0], r.args[1]
	if !subtracts && IsDate(y) {
		x, y = y, x
	}
	to, isEnd := rangeMillis(x)
	from, isStart := rangeMillis(y)
	switch {
	case subtracts && isEnd && isStart && x.Type() == moment && y.Type() == moment:
		length := intOf(to.(*Const).Value) - intOf(from.(*Const).Value)
		return &Const{Value: span{micros: length * table.Millisecond}, Kind: Duration, adapts: true}, nil
	case subtracts && IsDate(x) && IsDate(y):
		return Apply(r.env, "date_diff", Text("day"), y, x)
	case IsDate(x) && y.Type() == integer:
		shifted, err := r.with(x, call(r.env, "to_days", y)).call()
		if err != nil {
			return nil, err
		}
		return withClock(shifted, date), nil
	}
	return r.call()
}

// bindProduct finds bins.
func bindProduct(r request) (Expr, error) {
	e, err := r.withMillis().call()
	if factors, ok := callOf(e, "*"); ok {
		for i, factor := range factors {
			if bin, ok := asBin(factor, factors[1-i]); ok {
				return bin, nil
			}
		}
	}
	return e, err
}

// checkOverflow reports the first row that matters in which an operation overflows.
func (f *frame) checkOverflow(operator string, overflows func(x, y int64) bool) error {
	for i := range f.rows {
		if x, y := f.int(0, i), f.int(1, i); overflows(x, y) && !f.skips(i) {
			return errOverflow("%d %s %d", x, operator, y)
		}
	}
	return nil
}

// These are negative just if the operation overflows.
func sumSign(x, y int64) int64        { return (x ^ (x + y)) & (y ^ (x + y)) }
func differenceSign(x, y int64) int64 { return (x ^ y) & (x ^ (x - y)) }

// productExcess is 0 unless the product overflows.
func productExcess(x, y int64) int64 {
	high, low := bits.Mul64(uint64(x), uint64(y))
	return (int64(high) - x>>63&y - y>>63&x) ^ int64(low)>>63
}

func (f *frame) twoInts() (xs []int64, xMask int, ys []int64, yMask int) {
	return f.in[0].Ints, f.in[0].mask, f.in[1].Ints, f.in[1].mask
}

func (f *frame) twoFloats() (xs []float64, xMask int, ys []float64, yMask int) {
	return f.in[0].Floats, f.in[0].mask, f.in[1].Floats, f.in[1].mask
}

func addInts(f *frame) error {
	xs, xMask, ys, yMask := f.twoInts()
	out, signs := f.out.Ints, int64(0)
	for i := range out {
		x, y := xs[i&xMask], ys[i&yMask]
		out[i], signs = x+y, signs|sumSign(x, y)
	}
	if signs >= 0 {
		return nil
	}
	return f.checkOverflow("+", func(x, y int64) bool { return sumSign(x, y) < 0 })
}

func subtractInts(f *frame) error {
	xs, xMask, ys, yMask := f.twoInts()
	out, signs := f.out.Ints, int64(0)
	for i := range out {
		x, y := xs[i&xMask], ys[i&yMask]
		out[i], signs = x-y, signs|differenceSign(x, y)
	}
	if signs >= 0 {
		return nil
	}
	return f.checkOverflow("-", func(x, y int64) bool { return differenceSign(x, y) < 0 })
}

func multiplyInts(f *frame) error {
	xs, xMask, ys, yMask := f.twoInts()
	out, excess := f.out.Ints, int64(0)
	for i := range out {
		x, y := xs[i&xMask], ys[i&yMask]
		out[i], excess = x*y, excess|productExcess(x, y)
	}
	if excess == 0 {
		return nil
	}
	return f.checkOverflow("*", func(x, y int64) bool { return productExcess(x, y) != 0 })
}

func multiply(x, y int64) (int64, error) {
	if productExcess(x, y) != 0 {
		return 0, errOverflow("%d * %d", x, y)
	}
	return x * y, nil
}

func negate(x int64) (int64, error) {
	if x == math.MinInt64 {
		return 0, errOverflow("-(%d)", x)
	}
	return -x, nil
}

func divideInts(remainder bool) kernel {
	return func(f *frame) error {
		xs, xMask, ys, yMask := f.twoInts()
		out := f.out.Ints
		for i := range out {
			switch x, y := xs[i&xMask], ys[i&yMask]; {
			case y == 0:
				f.setNull(i)
			case y == -1 && x == math.MinInt64 && !f.skips(i):
				return errOverflow("%d // -1", x)
			case remainder:
				out[i] = x % y
			default:
				out[i] = x / y
			}
		}
		return nil
	}
}

func addFloats(f *frame) error {
	xs, xMask, ys, yMask := f.twoFloats()
	for i, out := 0, f.out.Floats; i < len(out); i++ {
		out[i] = xs[i&xMask] + ys[i&yMask]
	}
	return nil
}

func subtractFloats(f *frame) error {
	xs, xMask, ys, yMask := f.twoFloats()
	for i, out := 0, f.out.Floats; i < len(out); i++ {
		out[i] = xs[i&xMask] - ys[i&yMask]
	}
	return nil
}

func multiplyFloats(f *frame) error {
	xs, xMask, ys, yMask := f.twoFloats()
	for i, out := 0, f.out.Floats; i < len(out); i++ {
		out[i] = xs[i&xMask] * ys[i&yMask]
	}
	return nil
}

func divideFloats(f *frame) error {
	xs, xMask, ys, yMask := f.twoFloats()
	for i, out := 0, f.out.Floats; i < len(out); i++ {
		out[i] = xs[i&xMask] / ys[i&yMask]
	}
	return nil
}

// mapFloats and combineFloats are for functions that never fail.
func mapFloats(compute func(x float64) float64) kernel {
	return func(f *frame) error {
		for i := range f.out.Floats {
			f.out.Floats[i] = compute(f.float(0, i))
		}
		return nil
	}
}

func combineFloats(compute func(x, y float64) float64) kernel {
	return floatRows(func(f *frame, row int) (float64, error) { return compute(f.float(0, row), f.float(1, row)), nil })
}

// corners bounds an operation that is monotone in each operand while the other is fixed.
func corners(c *Call, x, y Interval, operate func(x, y float64) float64) Interval {
	if x.unknown() || y.unknown() {
		return anything
	}
	x, y = x.unrounded(c.Type()), y.unrounded(c.Type())
	return hull(operate(x.Low, y.Low), operate(x.Low, y.High), operate(x.High, y.Low), operate(x.High, y.High))
}

func boundSum(c *Call, in []Interval) Interval {
	return corners(c, in[0], in[1], func(x, y float64) float64 { return x + y })
}

func boundDifference(c *Call, in []Interval) Interval {
	return corners(c, in[0], in[1], func(x, y float64) float64 { return x - y })
}

func boundNegation(_ *Call, in []Interval) Interval { return hull(-in[0].High, -in[0].Low) }

func boundProduct(c *Call, in []Interval) Interval {
	// Zero times infinity is NaN.
	if !in[0].finite() && in[1].contains(0) || !in[1].finite() && in[0].contains(0) {
		return anything
	}
	return corners(c, in[0], in[1], func(x, y float64) float64 { return x * y })
}

func quotient(x, y float64) float64 { return x / y }

func boundQuotient(c *Call, in []Interval) Interval {
	switch {
	case isNonZeroInteger(c.args[1]):
		return byIntegers(c, in[0], in[1])
	case in[1].contains(0):
		return anything
	}
	return corners(c, in[0], in[1], quotient)
}

// isNonZeroInteger recognises nullif(y, 0) for an integer y.
func isNonZeroInteger(e Expr) bool {
	args, ok := callOf(widened(e), "nullif")
	if !ok || widened(args[0]).Type() != integer {
		return false
	}
	c, ok := constant(args[1])
	return ok && rangeOf(c.Value) == hull(0)
}

// byIntegers bounds a quotient whose divisor is an integer other than 0.
func byIntegers(c *Call, x, y Interval) Interval {
	out := nothing
	for _, side := range [...]Interval{y.within(math.Inf(-1), -1), y.within(1, math.Inf(1))} {
		if !side.empty() {
			out = out.union(corners(c, x, side, quotient))
		}
	}
	return out
}

func boundWholeQuotient(c *Call, in []Interval) Interval {
	// Below 2^53, rounding never carries a quotient of integers across an integer.
	// Above, it may carry one towards zero by less than a step between floats.
	out := byIntegers(c, in[0], in[1])
	if !out.empty() && max(in[0].size(), in[1].size()) >= exactIntegers {
		out = out.loosened()
	}
	return Interval{Low: math.Trunc(out.Low), High: math.Trunc(out.High), MayBeNull: in[1].contains(0)}
}

func boundRemainder(c *Call, in []Interval) Interval {
	x, y := in[0], in[1]
	largest := y.size()
	switch {
	case c.Type() == float && (y.contains(0) || !x.finite()):
		return anything
	case largest == 0:
		return onlyNull
	case x.isPoint() && y.isPoint() && (c.Type() == float || max(x.size(), largest) < exactIntegers):
		return hull(math.Mod(x.Low, y.Low))
	case c.Type() == integer && largest < exactIntegers:
		largest = math.Ceil(largest) - 1
	}
	return hull(0, x.Low, x.High).within(-largest, largest).orNull(y.contains(0))
}
