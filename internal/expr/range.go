package expr

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// The bounds here rest on one fact: rounding never reverses an order. So an
// operation that is monotone on the reals and correctly rounded has its extremes
// where it has them on the reals, and the same operation on the ends finds them.

var (
	anything = Interval{Low: math.Inf(-1), High: math.Inf(1)}
	nothing  = Interval{Low: math.Inf(1), High: math.Inf(-1)}
	onlyNull = nothing.orNull(true)
)

// exactIntegers is the size below which a float stands for one integer alone.
const exactIntegers = 1 << 53

func (r Interval) empty() bool             { return r.Low > r.High }
func (r Interval) unknown() bool           { return r.Low == anything.Low && r.High == anything.High }
func (r Interval) finite() bool            { return finite(r.Low) && finite(r.High) }
func (r Interval) isPoint() bool           { return r.Low == r.High }
func (r Interval) contains(x float64) bool { return r.Low <= x && x <= r.High }
func (r Interval) size() float64           { return max(math.Abs(r.Low), math.Abs(r.High)) }

func (r Interval) orNull(mayBeNull bool) Interval {
	r.MayBeNull = r.MayBeNull || mayBeNull
	return r
}

func (r Interval) values() Interval { return Interval{Low: r.Low, High: r.High} }

// hull is the least interval that holds some values, and anything if one is NaN.
func hull(values ...float64) Interval {
	r := nothing
	for _, x := range values {
		if math.IsNaN(x) {
			return anything
		}
		r.Low, r.High = min(r.Low, x), max(r.High, x)
	}
	return r
}

func (r Interval) union(other Interval) Interval {
	switch {
	case r.empty():
		return other.orNull(r.MayBeNull)
	case other.empty():
		return r.orNull(other.MayBeNull)
	}
	return Interval{min(r.Low, other.Low), max(r.High, other.High), r.MayBeNull || other.MayBeNull}
}

func (r Interval) within(low, high float64) Interval {
	r.Low, r.High = max(r.Low, low), min(r.High, high)
	return r
}

// of keeps to what an interval can say about a type.
func (r Interval) of(kind table.Type) Interval {
	switch {
	case r.empty():
		return r
	case kind == table.Text, kind == Duration, math.IsNaN(r.Low), math.IsNaN(r.High):
		r = anything.orNull(r.MayBeNull)
	}
	if kind == table.Bool {
		return r.within(0, 1)
	}
	return r
}

// unrounded widens bounds of large integers, so that they hold the integers themselves.
func (r Interval) unrounded(kind table.Type) Interval {
	if kind == table.Float || r.empty() {
		return r
	}
	if math.Abs(r.Low) >= exactIntegers {
		r.Low = math.Nextafter(r.Low, math.Inf(-1))
	}
	if math.Abs(r.High) >= exactIntegers {
		r.High = math.Nextafter(r.High, math.Inf(1))
	}
	return r
}

// integers returns the ends, unless they are too large for floats to tell integers apart.
func (r Interval) integers() (low, high int64, ok bool) {
	return int64(math.Floor(r.Low)), int64(math.Ceil(r.High)), r.size() < exactIntegers
}

// loosened allows for a function that is not correctly rounded, and so may not be quite monotone.
func (r Interval) loosened() Interval {
	const relative, absolute = 1e-10, 1e-320
	slack := func(x float64) float64 { return math.Abs(x)*relative + min(math.Abs(x), absolute) }
	return hull(r.Low-slack(r.Low), r.High+slack(r.High))
}

func rangeOf(value table.Value) Interval {
	switch v := value.(type) {
	case nil:
		return onlyNull
	case float64:
		return hull(v)
	case string, span:
		return anything
	}
	return hull(float64(intOf(value)))
}

// truths bounds a condition.
func truths(mayBeFalse, mayBeTrue bool) Interval {
	return Interval{Low: float64(table.BoolInt(!mayBeFalse)), High: float64(table.BoolInt(mayBeTrue))}
}

func (r Interval) mayBeTrue() bool  { return !r.empty() && r.High > 0 }
func (r Interval) mayBeFalse() bool { return !r.empty() && r.Low < 1 }

// possibleOrders says how values within two intervals can compare.
func possibleOrders(a, b Interval, kind table.Type) orders {
	if a.empty() || b.empty() {
		return 0
	}
	if a.unknown() || b.unknown() {
		return less | equal | greater
	}
	a, b = a.unrounded(kind), b.unrounded(kind)
	var possible orders
	if a.Low < b.High {
		possible |= less
	}
	if a.Low <= b.High && b.Low <= a.High {
		possible |= equal
	}
	if a.High > b.Low {
		possible |= greater
	}
	return possible
}

// between is the bound of a function whose values are known whatever its arguments.
func between(low, high float64) func(*Call, []Interval) Interval {
	return func(*Call, []Interval) Interval { return Interval{Low: low, High: high} }
}

// atEnds is the bound of a monotone function of integers or times that gives
// no null, found by running it on the ends. Other arguments must be constant.
func atEnds(c *Call, in []Interval) Interval {
	varying := 0
	for i, arg := range c.args {
		if !isConstant(arg) {
			varying = i
		}
	}
	ends := make([]table.Value, 2)
	low, high, ok := in[varying].integers()
	switch c.args[varying].Type() {
	case table.Float:
		ends[0], ends[1], ok = in[varying].Low, in[varying].High, in[varying].finite()
	case table.Time:
		ends[0], ends[1] = table.Instant(low), table.Instant(high)
	default:
		ends[0], ends[1] = low, high
	}
	if !ok || c.args[varying].Type() == Duration || !c.form.monotone(c, varying) {
		return anything
	}
	out := nothing
	for _, end := range ends {
		args := append([]Expr(nil), c.args...)
		args[varying] = literal(end)
		value, err := valueOf(c.With(args))
		if err != nil || value == nil {
			return anything
		}
		out = out.union(rangeOf(value.Value))
	}
	return out
}
