package expr

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

func numberFunctions() []function {
	return []function{
		{names: "abs, @", forms: []form{
			{takes: types(integer), gives: integer, bound: boundAbs, kernel: intRows(func(f *frame, row int) (int64, error) {
				if x := f.int(0, row); x >= 0 {
					return x, nil
				}
				return negate(f.int(0, row))
			})},
			{takes: types(float), gives: float, bound: boundAbs, kernel: mapFloats(math.Abs)},
		}},
		{names: "sign", forms: []form{{
			takes: types(float), gives: integer, monotone: always,
			kernel: intRows(func(f *frame, row int) (int64, error) { return sign(f.float(0, row)), nil }),
			bound: func(_ *Call, in []Interval) Interval {
				return hull(float64(sign(in[0].Low)), float64(sign(in[0].High)))
			},
		}}},
		rising("floor", math.Floor), rising("ceil, ceiling", math.Ceil),
		rounding("round", math.Round), rounding("trunc, truncate", math.Trunc),
		rising("degrees", func(x float64) float64 { return x * (180 / math.Pi) }),
		rising("radians", func(x float64) float64 { return x * (math.Pi / 180) }),
		{names: "sqrt", forms: []form{curve(math.Sqrt, 0, math.Inf(1), "sqrt takes no negative number")}},
		{names: "cbrt", forms: []form{curve(math.Cbrt, math.Inf(-1), math.Inf(1), "")}},
		{names: "exp", forms: []form{curve(math.Exp, math.Inf(-1), math.Inf(1), "")}},
		{names: "ln", forms: []form{logarithm(ln)}},
		{names: "log2", forms: []form{logarithm(log2)}},
		{names: "log10", forms: []form{logarithm(log10)}},
		{names: "log", forms: []form{logarithm(log10), {takes: twoFloats, gives: float, kernel: floatRows(logToBase)}}},
		{names: "pow, power, ^, **", forms: []form{{takes: twoFloats, gives: float, kernel: combineFloats(power), bound: boundPower}}},
		wave("sin", math.Sin, 1), wave("cos", math.Cos, 1), wave("tan", math.Tan, math.Inf(1)),
		{names: "asin", forms: []form{curve(math.Asin, -1, 1, "asin takes numbers from -1 to 1")}},
		{names: "acos", forms: []form{curve(math.Acos, -1, 1, "acos takes numbers from -1 to 1")}},
		{names: "atan", forms: []form{curve(math.Atan, math.Inf(-1), math.Inf(1), "")}},
		{names: "atan2", forms: []form{{takes: twoFloats, gives: float, kernel: combineFloats(math.Atan2)}}},
		{names: "pi", bind: taking(0, 0, func(request) (Expr, error) { return literal(math.Pi), nil })},
		floatTest("isnan", math.IsNaN), floatTest("isfinite", finite),
		floatTest("isinf, isInfinite", func(x float64) bool { return math.IsInf(x, 0) }),
	}
}

func sign(x float64) int64 { return table.BoolInt(x > 0) - table.BoolInt(x < 0) }

func boundAbs(c *Call, in []Interval) Interval {
	x := in[0]
	switch {
	case x.unknown() && c.Type() == float:
		return anything
	case x.contains(0):
		return hull(0, x.size())
	}
	return hull(math.Abs(x.Low), math.Abs(x.High))
}

// rising is a function that never falls, even by rounding, and keeps infinities.
func rising(names string, compute func(float64) float64) function {
	return function{names: names, forms: []form{{
		takes: types(float), gives: float, kernel: mapFloats(compute), monotone: always,
		bound: func(_ *Call, in []Interval) Interval { return hull(compute(in[0].Low), compute(in[0].High)) },
	}}}
}

// curve is a function that is monotone but for rounding, and fails outside its domain.
func curve(compute func(float64) float64, low, high float64, rule string) form {
	return form{
		takes: types(float), gives: float,
		kernel: floatRows(func(f *frame, row int) (float64, error) {
			x := f.float(0, row)
			if x < low || x > high {
				return 0, errDomain(rule, x)
			}
			return compute(x), nil
		}),
		bound: func(_ *Call, in []Interval) Interval {
			// Bounds that left out a row that fails would let it go unread, and its error unseen.
			x := in[0]
			if x.unknown() || x.Low < low || x.High > high {
				return anything
			}
			if x.isPoint() {
				return hull(compute(x.Low))
			}
			return hull(compute(x.Low), compute(x.High)).loosened()
		},
	}
}

func errDomain(rule string, x float64) error {
	return table.Invalidf("%s, but got %s: leave such rows out with WHERE, CASE or nullif", rule, table.Format(x))
}

const logarithmRule = "a logarithm takes only numbers above zero"

func logarithm(compute func(float64) float64) form {
	return curve(compute, math.SmallestNonzeroFloat64, math.Inf(1), logarithmRule)
}

// tiny numbers are scaled up first, because on some processors math.Log is wrong for the smallest.
const tiny = 0x1p-1022

func power(x, y float64) float64 {
	if 0 < x && x < tiny {
		return math.Pow(x*0x1p100, y) * math.Pow(0x1p-100, y)
	}
	return math.Pow(x, y)
}

func ln(x float64) float64 {
	if x < tiny {
		return math.Log(x*0x1p100) - 100*math.Ln2
	}
	return math.Log(x)
}

// log2 and log10 are exact for powers of their base, which floor(log10(x)) relies on.
func log2(x float64) float64 {
	if fraction, exponent := math.Frexp(x); fraction == 0.5 {
		return float64(exponent - 1)
	}
	return ln(x) / math.Ln2
}

func log10(x float64) float64 {
	y := ln(x) / math.Ln10
	if whole := math.Round(y); math.Abs(y-whole) < 1e-12 && math.Pow10(int(whole)) == x {
		return whole
	}
	return y
}

func logToBase(f *frame, row int) (float64, error) {
	base, x := f.float(0, row), f.float(1, row)
	switch {
	case base <= 0 || base == 1:
		return 0, errDomain("a logarithm's base must be above zero and not 1", base)
	case x <= 0:
		return 0, errDomain(logarithmRule, x)
	}
	return log10(x) / log10(base), nil
}

func boundPower(c *Call, in []Interval) Interval {
	// math.Pow multiplies repeatedly, so its error grows with the exponent.
	const largestExponent = 1e4
	base, exponent := in[0], in[1]
	switch {
	case !base.finite() || exponent.size() > largestExponent:
		return anything
	case base.isPoint() && exponent.isPoint() && (base.Low != 0 || exponent.Low >= 0):
		return hull(power(base.Low, exponent.Low))
	case base.Low > 0 || base.Low == 0 && exponent.Low > 0:
		return corners(c, base, exponent, power).loosened()
	case exponent.isPoint() && exponent.Low > 0 && exponent.Low == math.Trunc(exponent.Low):
		return corners(c, base, exponent, power).union(hull(power(min(base.High, 0), exponent.Low))).loosened()
	}
	return anything
}

func wave(name string, compute func(float64) float64, height float64) function {
	return function{names: name, forms: []form{{
		takes: types(float), gives: float,
		kernel: floatRows(func(f *frame, row int) (float64, error) {
			x := f.float(0, row)
			if math.IsInf(x, 0) {
				return 0, errDomain(name+" takes only finite numbers", x)
			}
			return compute(x), nil
		}),
		bound: func(_ *Call, in []Interval) Interval {
			switch {
			case !in[0].finite():
				return anything
			case in[0].isPoint():
				return hull(compute(in[0].Low))
			}
			return hull(-height, height).loosened()
		},
	}}}
}

func floatTest(names string, holds func(float64) bool) function {
	return function{names: names, forms: []form{{
		takes: types(float), gives: boolean,
		kernel: intRows(func(f *frame, row int) (int64, error) { return table.BoolInt(holds(f.float(0, row))), nil }),
		bound: func(_ *Call, in []Interval) Interval {
			return truths(!in[0].finite() || !holds(0), !in[0].finite() || holds(0))
		},
	}}}
}

// rounding is round or trunc, to a number of decimals that may be negative.
func rounding(names string, toWhole func(float64) float64) function {
	nearest := toWhole(0.5) == 1
	ofDigits := func(_ *Call, arg int) bool { return arg == 0 }
	return function{names: names, forms: []form{
		{
			takes: twoIntegers, optional: 1, gives: integer, monotone: ofDigits, bound: atEnds,
			kernel: intRows(func(f *frame, row int) (int64, error) { return roundInt(f.int(0, row), f.intOr(1, row, 0), nearest) }),
		},
		rising(names, toWhole).forms[0],
		{
			takes: types(float, integer), gives: float,
			kernel: floatRows(func(f *frame, row int) (float64, error) {
				rounded, _ := roundFloat(f.float(0, row), f.int(1, row), toWhole)
				return rounded, nil
			}),
			bound: func(_ *Call, in []Interval) Interval {
				digits, most, ok := in[1].integers()
				low, lowOK := roundFloat(in[0].Low, digits, toWhole)
				high, highOK := roundFloat(in[0].High, digits, toWhole)
				if !ok || digits != most || !lowOK || !highOK {
					return anything
				}
				return hull(low, high)
			},
		},
	}}
}

func roundInt(x, digits int64, nearest bool) (int64, error) {
	const mostDigits = 18
	switch {
	case digits >= 0:
		return x, nil
	case digits < -mostDigits:
		return 0, nil
	}
	unit := int64(math.Pow10(int(-digits)))
	units := x / unit
	if nearest {
		units += x % unit / (unit / 2)
	}
	return multiply(units, unit)
}

// roundFloat also reports whether it kept within the floats. Where it does, it is monotone.
func roundFloat(x float64, digits int64, toWhole func(float64) float64) (float64, bool) {
	const beyondFloats = 400
	scale := math.Pow10(int(min(max(digits, -max(digits, -beyondFloats)), beyondFloats)))
	if digits < 0 {
		if rounded := toWhole(x/scale) * scale; finite(rounded) {
			return rounded, true
		}
		return 0, false
	}
	if rounded := toWhole(x*scale) / scale; finite(rounded) {
		return rounded, true
	}
	return x, false
}
