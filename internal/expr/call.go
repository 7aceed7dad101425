package expr

import (
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/invariants"
	"github.com/ifocus/ifocus-datasource/internal/table"
)

// Call is an operator or a function on arguments that have been converted to the types it takes.
type Call struct {
	fn   *function
	form *form
	args []Expr
	op   operation
	clock
}

func newCall(env Env, fn *function, f *form, args []Expr) *Call {
	c := &Call{fn: fn, form: f, args: args, op: operation{kind: f.gives, kernel: f.kernel, seesNulls: f.seesNulls, zone: env.zone()}}
	if f.gives == alike {
		c.op.kind = args[0].Type()
		c.clock = sharedClock(args)
	}
	if f.readsClock {
		c.op.source = sharedClock(args)
	}
	if f.clock != nil {
		c.clock = f.clock(c)
	}
	return c
}

// call is for arguments that are known to fit.
func call(env Env, name string, args ...Expr) Expr {
	e, err := request{env: env, fn: functions[name], name: name, args: args}.call()
	if err != nil {
		panic("expr: " + err.Error())
	}
	return e
}

func (c *Call) simplified() Expr {
	hasNull := slices.ContainsFunc(c.args, func(arg Expr) bool { return isConstant(arg) && isNull(arg) })
	if c.Type() == table.Unknown || hasNull && !c.form.seesNulls {
		return null(c.Type())
	}
	return fold(c)
}

// callOf returns the arguments of a call to the named function.
func callOf(e Expr, name string) ([]Expr, bool) {
	if c, ok := e.(*Call); ok && c.Name() == name {
		return c.args, true
	}
	return nil, false
}

// Name is the first of the function's names, whichever it was called by.
func (c *Call) Name() string { return c.fn.name() }

// Type implements Expr.
func (c *Call) Type() table.Type { return c.op.kind }

// Args implements Expr.
func (c *Call) Args() []Expr { return c.args }

// With implements Expr.
func (c *Call) With(args []Expr) Expr {
	other := *c
	other.args = args
	return &other
}

// Eval implements Expr.
func (c *Call) Eval(b *Batch) (v table.Vector, err error) {
	if c.form.lazy != nil {
		v, err = c.form.lazy(c, b)
	} else {
		v, err = c.op.eval(b, c.args)
	}
	if invariants.Enabled && err == nil && b.takeCheck() {
		checkRange(c, b, &v)
	}
	return v, err
}

// Range implements Expr.
func (c *Call) Range(zones Zones) Interval {
	in := make([]Interval, len(c.args))
	mayBeNull, hasValues := false, true
	for i, arg := range c.args {
		in[i] = arg.Range(zones)
		mayBeNull, hasValues = mayBeNull || in[i].MayBeNull, hasValues && !in[i].empty()
	}
	if !hasValues && !c.form.seesNulls {
		return nothing.orNull(mayBeNull)
	}
	out := anything.orNull(c.form.makesNulls || mayBeNull)
	if c.form.bound != nil {
		out = c.form.bound(c, in).orNull(mayBeNull && !c.form.seesNulls)
	}
	return out.of(c.Type())
}

func (c *Call) isOperator() bool {
	return !plainName.MatchString(c.Name()) || slices.Contains([]string{"not", "between", "in", "like", "ilike"}, c.Name())
}

func (c *Call) String() string {
	args := make([]string, len(c.args))
	for i, arg := range c.args {
		switch {
		case arg.Type() == table.Time && c.op.source != instant:
			args[i] = enclosed(arg) + "::" + c.op.source.typeName()
		case c.isOperator():
			args[i] = enclosed(arg)
		default:
			args[i] = arg.String()
		}
	}
	switch name := strings.ToUpper(c.Name()); {
	case !c.isOperator():
		return c.Name() + "(" + strings.Join(args, ", ") + ")"
	case name == "IN":
		return args[0] + " IN (" + strings.Join(args[1:], ", ") + ")"
	case name == "BETWEEN":
		return args[0] + " BETWEEN " + args[1] + " AND " + args[2]
	case name == "NOT":
		return "NOT " + args[0]
	case len(args) == 1 && name == "-":
		return "-" + args[0]
	case len(args) == 1:
		return args[0] + " " + name
	case len(args) == 3:
		return args[0] + " " + name + " " + args[1] + " ESCAPE " + args[2]
	default:
		return args[0] + " " + name + " " + args[1]
	}
}

// enclosed prints an operand, in parentheses unless it binds tightly.
func enclosed(e Expr) string {
	spelled, loose := e.String(), false
	switch e := e.(type) {
	case *Call:
		loose = e.isOperator()
	case *Logic:
		loose = len(e.Terms) > 0
	case *Test:
		loose = e.Op != Match
	case *Bin:
		loose = true
	case *Const:
		loose = strings.HasPrefix(spelled, "-")
	}
	if loose {
		return "(" + spelled + ")"
	}
	return spelled
}
