package ifocus

import "math"

// Formula is a function of a group's other aggregates, such as a ratio.
type Formula interface {
	// Operands lists the aggregates that it takes. They come before it in the problem.
	Operands() []int
	// Apply bounds the function over all that the operands allow, and gives its value
	// at theirs. Its result for exact operands must be exact, or else NaN, which ends
	// the run with ErrOverflow.
	Apply(group int, operands []Interval) Interval
}

// Interval is what is known of a value that may be null.
type Interval struct {
	// Value is the best guess, or NaN if there is none.
	Value float64
	// Lower and Upper bound the value unless it is null. Lower > Upper says that it is.
	Lower, Upper float64
	MayBeNull    bool
}

// derive applies a formula. Its interval holds whenever its operands' do, so it takes no share of Delta.
func (b *runState) derive(g int, f Formula) estimation {
	b.operands = b.operands[:0]
	estimated, byChance, exact := true, false, true
	for _, a := range f.Operands() {
		c := b.estimation(g, a)
		operand := Interval{c.value, c.lower, c.upper, c.nullness != notNull}
		if c.nullness == null {
			operand.Lower, operand.Upper = math.Inf(1), math.Inf(-1)
		}
		b.operands = append(b.operands, operand)
		estimated, byChance = estimated && c.estimated, byChance || c.byChance
		exact = exact && c.width() == 0 && c.nullness != maybeNull
	}
	result := f.Apply(g, b.operands)
	c := estimation{value: result.Value, lower: result.Lower, upper: result.Upper, estimated: estimated, byChance: byChance}
	switch {
	case c.lower > c.upper:
		c = nullEstimation
		c.byChance = byChance
	case exact:
	case math.IsNaN(c.lower) || math.IsNaN(c.upper): // it would fail every comparison, HAVING's too
		c = unknownEstimation
	case result.MayBeNull:
		c.value, c.nullness, c.estimated = 0, maybeNull, false
	case math.IsNaN(c.value) || math.IsInf(c.width(), 0) || math.IsNaN(c.width()):
		c = unknownEstimation
	case c.width() == 0:
		c.value, c.estimated = c.lower, true
	default:
		c.value = min(max(c.value, c.lower), c.upper)
		c.standardError = c.width() / 2 / max(b.standardErrors, 1)
	}
	return c
}
