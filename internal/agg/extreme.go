package agg

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// These all pick one row of each group: the first in the order of their last argument.
var (
	_ = register(extreme(ifocus.Min, "min", "bool_and"))
	_ = register(extreme(ifocus.Max, "max", "bool_or"))
	_ = register(pick(2, "arg_min(x, y), for the x of the row with the least y", false, "arg_min", "argmin", "min_by"))
	_ = register(pick(2, "arg_max(x, y), for the x of the row with the greatest y", true, "arg_max", "argmax", "max_by"))
	// The least value is as good as any, and is the same however the rows were loaded.
	_ = register(pick(1, "any_value(x)", false, "any_value", "any", "anylast", "arbitrary"))
)

func pick(args int, usage string, desc bool, names ...string) *Func {
	return &Func{
		Names:     names,
		Usage:     usage,
		KeepsUnit: true,
		Bind: func(c *Call) error {
			if len(c.Args) != args || len(c.Params) > 0 {
				return errUsage
			}
			if c.Func.Names[0] == "any_value" && len(c.Order) > 0 {
				c.Func, c.Filter = first, notNull(c.Args[0], c.Filter)
				return c.Func.Bind(c)
			}
			c.Type, c.Distinct = c.Args[0].Type(), false
			return nil
		},
		New: func(c *Call) State {
			s := &picked{order: vec.Order{Desc: desc}}
			for _, arg := range c.Args {
				s.columns = append(s.columns, vec.NewBuilder(arg.Type()))
			}
			return s
		},
	}
}

func extreme(f ifocus.Func, names ...string) *Func {
	fn := pick(1, names[0]+"(x)", f == ifocus.Max, names...)
	fn.Estimate = func(c *Call) (ifocus.Aggregate, bool) {
		return ifocus.Aggregate{Func: f}, c.Type.Numeric() || c.Type == table.Time
	}
	return fn
}

// notNull narrows a filter, which may be nil, to the rows that have a value.
func notNull(value, filter expr.Expr) expr.Expr {
	test := &expr.Test{Arg: value, Op: expr.NotNull}
	if filter == nil {
		return test
	}
	return expr.And(filter, test)
}

// bestRows has some columns with a row for each group. The first is the result.
type bestRows struct{ columns []*vec.Builder }

func (s *bestRows) Grow(groups int) {
	for _, c := range s.columns {
		c.Grow(groups)
	}
}

func (s *bestRows) Bytes() (size int64) {
	for _, c := range s.columns {
		size += c.Bytes()
	}
	return size
}

func (s *bestRows) set(group uint32, from []table.Vector, row int) {
	for i, c := range s.columns {
		c.Set(int(group), &from[i], row)
	}
}

func (s *bestRows) vectors() (all []table.Vector) {
	for _, c := range s.columns {
		all = append(all, c.Vector)
	}
	return all
}

func (s *bestRows) Result(_ context.Context, from, to int) (table.Vector, error) {
	return vec.Slice(s.columns[0].Vector, from, to), nil
}

// picked has the arguments of each group's best row so far.
type picked struct {
	bestRows
	order vec.Order
}

func (s *picked) Add(groups []uint32, args []table.Vector) {
	by, best := &args[len(args)-1], &s.columns[len(args)-1].Vector
	for row, g := range groups {
		if s.order.Compare(by, row, best, int(g)) < 0 {
			s.set(g, args, row)
		}
	}
}

func (s *picked) Merge(_ context.Context, other State, groups []uint32) {
	s.Add(groups, other.(*picked).vectors()) // an empty group is null, which comes last
}
