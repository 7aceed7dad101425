package agg

import (
	"context"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

var count = register(&Func{
	Names: []string{"count", "count_star"},
	Usage: "count(*), count(x) or count(DISTINCT x)",
	Bind: func(c *Call) error {
		if (len(c.Args) > 1 && !c.Distinct) || len(c.Params) > 0 {
			return errUsage
		}
		if len(c.Args) == 1 && !c.Distinct {
			if constant, ok := c.Args[0].(*expr.Const); ok && constant.Value != nil {
				c.Args = nil
			}
		}
		c.Type = table.Int
		return nil
	},
	New:      func(*Call) State { return new(counts) },
	Estimate: estimateAs(ifocus.Count),
})

// DuckDB's count_if is a sum, so it is null where no condition has a value. ClickHouse's countIf is a count.
var countIf = register(&Func{
	Names: []string{"count_if"},
	Usage: "count_if(status >= 500)",
	Bind: func(c *Call) error {
		if len(c.Args) != 1 {
			return errUsage
		}
		condition, err := expr.Boolean(c.Args[0])
		if err != nil {
			return err
		}
		c.Args[0], err = expr.NewCast(c.Env, condition, "bigint", nil, false)
		if err != nil {
			return err
		}
		c.Func = Find("sum")
		return c.Func.Bind(c)
	},
})

// The approximate distinct counts of other engines are exact here.
var _ = register(&Func{
	Names: []string{"uniq", "uniqexact", "uniqcombined", "uniqhll12", "countdistinct", "approx_count_distinct"},
	Usage: "uniq(x)",
	Bind: func(c *Call) error {
		c.Func, c.Distinct = count, true
		return count.Bind(c)
	},
})

// Counts reports whether the call is a count of any kind.
func (c *Call) Counts() bool { return c.Func == count }

// CountsDistinct reports whether all that matters of the arguments is which are equal.
func (c *Call) CountsDistinct() bool { return c.Func == count && c.Distinct }

type counts []int64

func (s *counts) Grow(groups int) { *s = vec.Extend(*s, groups) }
func (s *counts) Bytes() int64    { return int64(8 * cap(*s)) }

func (s *counts) Add(groups []uint32, _ []table.Vector) {
	all := *s
	for _, g := range groups {
		all[g]++
	}
}

func (s *counts) Merge(_ context.Context, other State, groups []uint32) {
	for i, n := range *other.(*counts) {
		(*s)[groups[i]] += n
	}
}

func (s *counts) Result(_ context.Context, from, to int) (table.Vector, error) {
	v := vec.Of(table.Int)
	v.Ints = (*s)[from:to]
	return v, nil
}
