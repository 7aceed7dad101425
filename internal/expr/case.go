package expr

import (
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Case is the first of Thens whose condition in Whens is true, or else Else, which is never nil.
type Case struct {
	Whens, Thens []Expr
	Else         Expr
	clock
}

// NewCase is CASE WHEN. A nil otherwise is NULL.
func NewCase(env Env, whens, thens []Expr, otherwise Expr) (Expr, error) {
	if otherwise == nil {
		otherwise = null(table.Unknown)
	}
	results, err := Unify(env, append(slices.Clone(thens), otherwise)...)
	if err != nil {
		return nil, err
	}
	c := &Case{clock: sharedClock(results)}
	for i, when := range whens {
		condition, err := Condition(when)
		switch {
		case err != nil:
			return nil, err
		case c.Else != nil, condition == False:
		case condition == True:
			c.Else = results[i]
		default:
			c.Whens, c.Thens = append(c.Whens, condition), append(c.Thens, results[i])
		}
	}
	if c.Else == nil {
		c.Else = results[len(thens)]
	}
	if len(c.Whens) == 0 || c.Type() == table.Unknown {
		return settled(c.Else), nil
	}
	return c, nil
}

// Type implements Expr.
func (c *Case) Type() table.Type { return c.Else.Type() }

// Args implements Expr. It lists the conditions, their results, and Else.
func (c *Case) Args() []Expr { return slices.Concat(c.Whens, c.Thens, []Expr{c.Else}) }

// With implements Expr.
func (c *Case) With(args []Expr) Expr {
	n := len(c.Whens)
	return &Case{Whens: args[:n:n], Thens: args[n : 2*n : 2*n], Else: args[2*n], clock: c.clock}
}

// Eval implements Expr.
func (c *Case) Eval(b *Batch) (table.Vector, error) {
	choice := newChoice(b, c.Type(), b.Rows, len(c.Whens)+1)
	decided, others := b.copyMarks(b.ignored, b.Rows), b.Bools(b.Rows)
	start := b.mark()
	for k, when := range c.Whens {
		condition, err := b.operand(when, decided)
		if err != nil {
			return table.Vector{}, err
		}
		values, mask := condition.Ints, condition.mask
		for i, was := range decided {
			takes := table.BoolInt(values[i&mask] != 0) &^ table.BoolInt(was) &^ table.BoolInt(condition.null(i))
			others[i], decided[i] = takes == 0, table.BoolInt(was)|takes != 0
		}
		result, err := b.operand(c.Thens[k], others)
		if err != nil {
			return table.Vector{}, err
		}
		choice.take(&result, others)
		b.release(start)
	}
	result, err := b.operand(c.Else, decided)
	if err != nil {
		return table.Vector{}, err
	}
	choice.take(&result, decided)
	return choice.result(), nil
}

// choice builds a vector whose rows come from several operands.
type choice struct {
	out      table.Vector
	hasNulls bool
}

func newChoice(b *Batch, kind table.Type, rows, operands int) choice {
	c := choice{out: b.vector(kind, rows)}
	c.out.Nulls = b.copyMarks(nil, rows)
	if kind == table.Text {
		c.out.Dict = b.Strings(rows + operands)[:0]
	}
	return c
}

// take copies an operand's rows, except for some. No row may be taken twice.
func (c *choice) take(o *operand, except []bool) {
	if o.Nulls != nil {
		c.hasNulls = true
		copyExcept(c.out.Nulls, o.Nulls, o.mask, except)
	}
	if c.out.Type == table.Text {
		c.takeText(o, except)
		return
	}
	copyExcept(c.out.Ints, o.Ints, o.mask, except)
	copyExcept(c.out.Floats, o.Floats, o.mask, except)
	copyExcept(c.out.Codes, o.Codes, o.mask, except)
}

func copyExcept[T any](out, values []T, mask int, except []bool) {
	for i := range out {
		// Indexing, where a branch would often be mispredicted.
		pair := [2]T{values[i&mask], out[i]}
		out[i] = pair[table.BoolInt(except[i])&1]
	}
}

// takeText adds to the Dict the operand's own, or its rows if they are fewer.
func (c *choice) takeText(o *operand, except []bool) {
	taken := 0
	for _, skipped := range except {
		taken += int(table.BoolInt(!skipped))
	}
	if len(o.Dict) <= max(taken, 1) {
		first := uint32(len(c.out.Dict))
		c.out.Dict = append(c.out.Dict, o.Dict...)
		for i, skipped := range except {
			pair := [2]uint32{first + o.Codes[i&o.mask], c.out.Codes[i]}
			c.out.Codes[i] = pair[table.BoolInt(skipped)&1]
		}
		return
	}
	for i, skipped := range except {
		if !skipped && !o.null(i) {
			c.out.Codes[i] = uint32(len(c.out.Dict))
			c.out.Dict = append(c.out.Dict, o.text(i))
		}
	}
}

func (c *choice) result() table.Vector {
	if !c.hasNulls {
		c.out.Nulls = nil
	}
	return c.out
}

// Range implements Expr.
func (c *Case) Range(zones Zones) Interval {
	out := nothing
	for i, when := range c.Whens {
		condition := when.Range(zones)
		if !condition.mayBeTrue() {
			continue
		}
		out = out.union(c.Thens[i].Range(zones.where(when)))
		if !condition.mayBeFalse() && !condition.MayBeNull {
			return out
		}
	}
	return out.union(c.Else.Range(zones))
}

// where narrows the zones to rows in which a condition is true, as far as its ranges on columns tell.
func (zones Zones) where(condition Expr) Zones {
	return func(column *Column) Interval {
		r := zones(column)
		for _, term := range Conjuncts(condition) {
			test, ok := term.(*Test)
			if !ok || test.Op != Between || !isNumber(column.Kind) {
				continue
			}
			// NaN is above every lower end.
			mayBeNaN := column.Kind == table.Float && r.unknown() && test.High.Value == nil
			if arg, ok := test.Arg.(*Column); ok && arg.is(column) && !mayBeNaN {
				r = r.values().within(test.Low.nearest(-1), test.High.nearest(1))
			}
		}
		return r
	}
}

// nearest returns the last number that is within an end. outward is -1 for a lower end, and 1 for an upper one.
func (end Bound) nearest(outward float64) float64 {
	if end.Value == nil {
		return math.Inf(int(outward))
	}
	x := rangeOf(end.Value).Low
	if _, isInt := end.Value.(int64); isInt && end.Exclusive && math.Abs(x) < exactIntegers {
		return x - outward
	}
	return x
}

func (c *Case) String() string {
	var s strings.Builder
	s.WriteString("CASE")
	for i, when := range c.Whens {
		s.WriteString(" WHEN " + when.String() + " THEN " + c.Thens[i].String())
	}
	if !isNull(c.Else) {
		s.WriteString(" ELSE " + c.Else.String())
	}
	return s.String() + " END"
}
