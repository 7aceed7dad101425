package agg

import (
	"math"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// ErrOverflow refuses an aggregate of finite values that is not finite.
var ErrOverflow = table.Invalidf("an aggregate is too large for a 64-bit float; filter out the huge values or load them in a larger unit")

// oneNumber checks that the call has one argument, a number or a boolean.
func (c *Call) oneNumber() error {
	if len(c.Args) != 1 || len(c.Params) > 0 {
		return errUsage
	}
	if kind := c.Args[0].Type(); !kind.Numeric() && kind != table.Bool {
		return table.Invalidf("%s needs a numeric value, but %.80s is %s: choose another column, cast this one, or count it", c.Name, c.Args[0], kind)
	}
	return nil
}

// takeParam moves the last argument, which must be a constant, to Params.
func (c *Call) takeParam() error {
	constant, ok := c.Args[len(c.Args)-1].(*expr.Const)
	if !ok {
		return errUsage
	}
	c.Args, c.Params = c.Args[:len(c.Args)-1], append(c.Params, constant.Value)
	return nil
}

// estimateAs is the Estimate of a function that the loop has.
func estimateAs(f ifocus.Func) func(*Call) (ifocus.Aggregate, bool) {
	return func(*Call) (ifocus.Aggregate, bool) { return ifocus.Aggregate{Func: f}, true }
}

// floatResult makes a vector of the values of the groups from and up to to.
func floatResult(from, to int, value func(group int) (x float64, present bool)) table.Vector {
	v := vec.Of(table.Float)
	v.Floats, v.Nulls = make([]float64, to-from), make([]bool, to-from)
	for i := range v.Floats {
		x, present := value(from + i)
		v.Floats[i], v.Nulls[i] = x, !present
	}
	return v
}

// checkFinite refuses a result with an infinity or NaN.
func checkFinite(v table.Vector) (table.Vector, error) {
	for i, x := range v.Floats {
		if !v.Nulls[i] && math.IsNaN(x-x) {
			return v, ErrOverflow
		}
	}
	return v, nil
}
