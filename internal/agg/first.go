package agg

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

var (
	first = register(byOrder("first", false))
	_     = register(byOrder("last", true))
)

// byOrder is first or last. A table's rows have no order, so the call must give one.
// With two arguments they are TimescaleDB's, which are arg_min and arg_max.
func byOrder(name string, reversed bool) *Func {
	return &Func{
		Names:      []string{name},
		Usage:      name + "(x ORDER BY t), since rows have no order of their own",
		Ordered:    true,
		TakesNulls: true,
		KeepsUnit:  true,
		Bind: func(c *Call) error {
			if len(c.Args) == 2 && len(c.Order) == 0 {
				c.Func = Find(map[bool]string{false: "arg_min", true: "arg_max"}[reversed])
				return c.Func.Bind(c)
			}
			if len(c.Args) != 1 || len(c.Order) == 0 || len(c.Params) > 0 {
				return errUsage
			}
			c.Type, c.Distinct = c.Args[0].Type(), false
			return nil
		},
		New: func(c *Call) State {
			s := &firstRows{}
			for _, term := range c.Order {
				s.order = append(s.order, vec.Order{Desc: term.Desc != reversed, NullsFirst: term.NullsFirst != reversed})
			}
			for _, input := range c.Inputs() {
				s.columns = append(s.columns, vec.NewBuilder(input.Type()))
			}
			return s
		},
	}
}

// firstRows has the value, and then the terms of the order, of each group's first row so far.
type firstRows struct {
	bestRows
	order  []vec.Order
	filled []bool
}

func (s *firstRows) Grow(groups int) {
	s.bestRows.Grow(groups)
	s.filled = vec.Extend(s.filled, groups)
}

func (s *firstRows) Add(groups []uint32, args []table.Vector) { s.take(groups, args, nil) }

func (s *firstRows) Merge(_ context.Context, other State, groups []uint32) {
	o := other.(*firstRows)
	s.take(groups, o.vectors(), o.filled)
}

// take passes over the rows that do not exist. If that list is nil, all do.
func (s *firstRows) take(groups []uint32, rows []table.Vector, exist []bool) {
	best := s.vectors()[1:]
	for row, g := range groups {
		if (exist == nil || exist[row]) && (!s.filled[g] || vec.CompareRows(s.order, rows[1:], row, best, int(g)) < 0) {
			s.set(g, rows, row)
			s.filled[g] = true
		}
	}
}
