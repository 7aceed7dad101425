package agg

import (
	"context"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

var _ = register(&Func{
	Names:   []string{"string_agg", "group_concat", "listagg"},
	Usage:   "string_agg(x, ', ' ORDER BY y)",
	Ordered: true,
	Bind: func(c *Call) (err error) {
		if len(c.Args) == 1 {
			c.Args = append(c.Args, expr.Literal(","))
		}
		if len(c.Args) != 2 || len(c.Params) > 0 || c.takeParam() != nil {
			return errUsage
		}
		if _, isText := c.Params[0].(string); !isText {
			return errUsage
		}
		c.Type = table.Text
		c.Args[0], err = expr.NewCast(c.Env, c.Args[0], "varchar", nil, false)
		return err
	},
	New: func(c *Call) State {
		s := &joined{separator: c.Params[0].(string)}
		for _, term := range c.Order {
			s.order = append(s.order, term.Order)
		}
		return s
	},
})

const maxJoinedBytes = 1 << 20

// joined keeps every row, as its text and then the terms of its order.
type joined struct {
	separator string
	order     []vec.Order
	rows      vec.Rows
	members   [][]int
}

func (s *joined) Grow(groups int) { s.members = vec.Extend(s.members, groups) }
func (s *joined) Bytes() int64    { return s.rows.Bytes() + int64(16*s.rows.Len+24*cap(s.members)) }

func (s *joined) Add(groups []uint32, args []table.Vector) {
	for row, g := range groups {
		s.add(g, args, row)
	}
}

func (s *joined) add(group uint32, vectors []table.Vector, row int) {
	s.members[group] = append(s.members[group], s.rows.Len)
	s.rows.Append(vectors, row)
}

func (s *joined) Merge(ctx context.Context, other State, groups []uint32) {
	o := other.(*joined)
	vectors := o.rows.Vectors()
	for i := 0; i < len(o.members) && ctx.Err() == nil; i++ {
		for _, row := range o.members[i] {
			s.add(groups[i], vectors, row)
		}
	}
}

func (s *joined) Result(ctx context.Context, from, to int) (table.Vector, error) {
	result, vectors := vec.NewBuilder(table.Text), s.rows.Vectors()
	for _, rows := range s.members[from:to] {
		if len(rows) == 0 {
			result.AppendValue(nil)
			continue
		}
		size := 0
		for _, row := range rows {
			size += len(vectors[0].Dict[row]) + max(len(s.separator), 1)
		}
		if size > maxJoinedBytes {
			return result.Vector, table.Invalidf("string_agg would make a text of over %d MiB: add DISTINCT or a filter", maxJoinedBytes>>20)
		}
		slices.SortStableFunc(rows, func(i, j int) int { return vec.CompareRows(s.order, vectors[1:], i, vectors[1:], j) })
		parts := make([]string, len(rows))
		for i, row := range rows {
			parts[i] = vectors[0].Dict[row]
		}
		result.AppendValue(strings.Join(parts, s.separator))
	}
	return result.Vector, ctx.Err()
}
