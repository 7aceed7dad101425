package agg

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/rank"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

// The approximate quantiles of other engines are exact here.
var (
	continuous = register(quantile(true, "quantile_cont", "percentile_cont", "approx_quantile", "quantiletdigest", "quantiletiming", "quantileexactinclusive"))
	discrete   = register(quantile(false, "quantile_disc", "percentile_disc"))
)

var _ = register(&Func{
	Names: []string{"median"},
	Usage: "median(x)",
	Bind: func(c *Call) error {
		if len(c.Args) != 1 || len(c.Params) > 0 {
			return errUsage
		}
		c.Func, c.Params = continuous, []table.Value{0.5}
		if kind := c.Args[0].Type(); kind == table.Text || kind == table.Bool {
			c.Func = discrete
		}
		return c.Func.Bind(c)
	},
})

// DuckDB's quantile(x, 0.95) is discrete, and ClickHouse's quantile(0.95)(x) continuous.
var _ = register(&Func{
	Names: []string{"quantile"},
	Usage: "quantile(x, 0.95)",
	Bind: func(c *Call) error {
		c.Func = discrete
		if len(c.Params) > 0 {
			c.Func = continuous
		}
		return c.Func.Bind(c)
	},
})

func quantile(interpolates bool, names ...string) *Func {
	return &Func{
		Names:     names,
		Usage:     names[0] + "(x, 0.95), with one constant from 0 to 1",
		KeepsUnit: true,
		Bind: func(c *Call) error {
			if err := bindShare(c); err != nil {
				return err
			}
			c.Type = c.Args[0].Type()
			switch {
			case !interpolates || c.Type == table.Time:
			case c.Type.Numeric():
				c.Type = table.Float
			default:
				return table.Invalidf("%s needs a number or a time, but %.80s is %s: use quantile_disc", c.Name, c.Args[0], c.Type)
			}
			return nil
		},
		Estimate: func(c *Call) (ifocus.Aggregate, bool) {
			return ifocus.Aggregate{Func: ifocus.Quantile, Rank: ifocus.Rank(quantileOf(c, interpolates))}, c.Args[0].Type().Numeric()
		},
		New: func(c *Call) State {
			q := quantileOf(c, interpolates)
			switch c.Args[0].Type() {
			case table.Text:
				return &quantiles[string]{Quantile: q, kind: c.Type}
			case table.Float:
				return &quantiles[float64]{Quantile: q, kind: c.Type}
			}
			return &quantiles[int64]{Quantile: q, kind: c.Type}
		},
	}
}

// bindShare leaves the call with one argument, and in Params its share. As in
// DuckDB, a negative share counts from the top.
func bindShare(c *Call) error {
	withinGroup := len(c.Args) == 1 && len(c.Params) == 0 && len(c.Order) == 1
	if withinGroup {
		c.Args = []expr.Expr{c.Order[0].Expr, c.Args[0]}
	}
	if len(c.Args) == 2 && len(c.Params) == 0 && c.takeParam() != nil {
		return errUsage
	}
	if len(c.Args) != 1 || len(c.Params) != 1 {
		return errUsage
	}
	share, isFloat := c.Params[0].(float64)
	if whole, isWhole := c.Params[0].(int64); isWhole {
		share, isFloat = float64(whole), true
	}
	if !isFloat || !(math.Abs(share) <= 1) {
		return errUsage
	}
	if withinGroup && c.Order[0].Desc && share == 0 {
		share = 1
	} else if withinGroup && c.Order[0].Desc {
		share = -share
	}
	c.Params[0] = share
	return nil
}

func quantileOf(c *Call, interpolates bool) rank.Quantile {
	return rank.Quantile{Share: c.Params[0].(float64), Continuous: interpolates}
}

// quantiles keeps every value. NaNs, which sort last, are only counted.
type quantiles[T cmp.Ordered] struct {
	rank.Quantile
	kind   table.Type
	groups [][]T
	nans   map[uint32]int64
	bytes  int64
}

func (s *quantiles[T]) Grow(groups int) { s.groups = vec.Extend(s.groups, groups) }
func (s *quantiles[T]) Bytes() int64    { return s.bytes + int64(24*cap(s.groups)) }

func (s *quantiles[T]) Add(groups []uint32, args []table.Vector) {
	var values []T
	switch list := any(&values).(type) {
	case *[]int64:
		*list = args[0].Ints
	case *[]float64:
		*list = args[0].Floats
	case *[]string:
		for _, code := range args[0].Codes {
			*list = append(*list, strings.Clone(args[0].Dict[code]))
			s.bytes += int64(8 + len(args[0].Dict[code]))
		}
	}
	for row, g := range groups {
		if x := values[row]; x == x { // only NaN differs from itself
			s.groups[g] = append(s.groups[g], x)
		} else {
			s.addNaNs(g, 1)
		}
	}
	s.bytes += int64(10 * len(groups))
}

func (s *quantiles[T]) addNaNs(group uint32, count int64) {
	if s.nans == nil {
		s.nans = map[uint32]int64{}
	}
	s.nans[group] += count
}

func (s *quantiles[T]) Merge(_ context.Context, other State, groups []uint32) {
	o := other.(*quantiles[T])
	for i, values := range o.groups {
		s.groups[groups[i]] = append(s.groups[groups[i]], values...)
	}
	for i, count := range o.nans {
		s.addNaNs(groups[i], count)
	}
	s.bytes += o.bytes
}

func (s *quantiles[T]) Result(ctx context.Context, from, to int) (table.Vector, error) {
	result := vec.NewBuilder(s.kind)
	for g := from; g < to && ctx.Err() == nil; g++ {
		result.AppendValue(s.value(ctx, s.groups[g], s.nans[uint32(g)]))
	}
	return result.Vector, ctx.Err()
}

func (s *quantiles[T]) value(ctx context.Context, values []T, nans int64) table.Value {
	count := int64(len(values))
	if count+nans == 0 {
		return nil
	}
	at, weight := s.Position(count + nans)
	if at >= count || (weight > 0 && at+1 == count) {
		return math.NaN()
	}
	low := rank.Select(ctx, values, int(at))
	high := low
	if weight > 0 {
		high = slices.Min(values[at+1:])
	}
	switch low := any(low).(type) {
	case float64:
		return rank.Between(low, any(high).(float64), weight)
	case int64:
		return s.integer(low, any(high).(int64), weight)
	}
	return low
}

func (s *quantiles[T]) integer(low, high int64, weight float64) table.Value {
	switch s.kind {
	case table.Float:
		return rank.Between(float64(low), float64(high), weight)
	case table.Time:
		return table.Instant(low + int64(math.Round(float64(high-low)*weight)))
	case table.Bool:
		return low != 0
	}
	return low
}
