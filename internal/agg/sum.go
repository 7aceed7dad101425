package agg

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"math/bits"

	"github.com/ifocus/ifocus-datasource/internal/expr"
	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
	"github.com/ifocus/ifocus-datasource/pkg/ifocus"
)

var _ = register(&Func{
	Names:     []string{"sum", "fsum"},
	Usage:     "sum(x)",
	KeepsUnit: true,
	Bind: func(c *Call) error {
		if err := c.oneNumber(); err != nil {
			return err
		}
		c.Type = table.Int
		if c.Wide || c.Args[0].Type() == table.Float {
			c.Type = table.Float
		}
		return nil
	},
	New:      func(c *Call) State { return &sums{kind: c.Type} },
	Estimate: estimateAs(ifocus.Sum),
})

var _ = register(&Func{
	Names:     []string{"avg", "mean", "favg"},
	Usage:     "avg(x)",
	KeepsUnit: true,
	Bind: func(c *Call) error {
		c.Type = table.Float
		return c.oneNumber()
	},
	New:      func(c *Call) State { return &sums{kind: c.Type, mean: true} },
	Estimate: estimateAs(ifocus.Avg),
})

// sums keeps integers exactly, in 128 bits.
type sums struct {
	kind   table.Type
	mean   bool
	floats bool
	totals []total
	// poison is NaN once a value has not been finite. Such a result is then no overflow.
	poison float64
}

// total is an integer in low and high, or has the bits of a float in low and of its rounding error in high.
type total struct {
	count, high int64
	low         uint64
}

func (t *total) addInteger(high int64, low uint64) {
	var carry uint64
	t.low, carry = bits.Add64(t.low, low, 0)
	t.high += high + int64(carry)
}

func (t *total) floats() vec.Sum {
	return vec.Sum{Rounded: math.Float64frombits(t.low), Lost: math.Float64frombits(uint64(t.high))}
}

func (t *total) setFloats(s vec.Sum) {
	t.low, t.high = math.Float64bits(s.Rounded), int64(math.Float64bits(s.Lost))
}

func (t *total) fits() bool { return t.high == int64(t.low)>>63 }

func (s *sums) Grow(groups int) { s.totals = vec.Extend(s.totals, groups) }
func (s *sums) Bytes() int64    { return int64(24 * cap(s.totals)) }

func (s *sums) Add(groups []uint32, args []table.Vector) {
	totals, poison := s.totals, s.poison
	if args[0].Type == table.Float {
		for i, x := range args[0].Floats[:len(groups)] {
			t := &totals[groups[i]]
			t.count++
			t.setFloats(t.floats().Plus(x))
			poison += x - x
		}
		s.floats, s.poison = true, poison
		return
	}
	for i, n := range args[0].Ints[:len(groups)] {
		t := &totals[groups[i]]
		t.count++
		t.addInteger(n>>63, uint64(n))
	}
}

func (s *sums) Merge(_ context.Context, other State, groups []uint32) {
	o := other.(*sums)
	s.floats, s.poison = s.floats || o.floats, s.poison+o.poison
	for i, part := range o.totals {
		t := &s.totals[groups[i]]
		t.count += part.count
		if s.floats {
			t.setFloats(t.floats().Merge(part.floats()))
		} else {
			t.addInteger(part.high, part.low)
		}
	}
}

func (s *sums) Result(_ context.Context, from, to int) (table.Vector, error) {
	if s.kind == table.Int {
		return s.integers(from, to)
	}
	v := floatResult(from, to, func(g int) (float64, bool) {
		t := &s.totals[g]
		if s.mean {
			return s.float(t) / float64(t.count), t.count > 0
		}
		return s.float(t), t.count > 0
	})
	if math.IsNaN(s.poison) {
		return v, nil
	}
	return checkFinite(v)
}

func (s *sums) float(t *total) float64 {
	switch {
	case s.floats:
		return t.floats().Value()
	case t.fits():
		return float64(int64(t.low))
	}
	exact := big.NewInt(t.high)
	rounded, _ := exact.Lsh(exact, 64).Add(exact, new(big.Int).SetUint64(t.low)).Float64()
	return rounded
}

func (s *sums) integers(from, to int) (table.Vector, error) {
	v := vec.Of(table.Int)
	v.Ints, v.Nulls = make([]int64, to-from), make([]bool, to-from)
	for i, t := range s.totals[from:to] {
		if !t.fits() {
			return v, fmt.Errorf("in a sum: %w", expr.ErrIntegerOverflow)
		}
		v.Ints[i], v.Nulls[i] = int64(t.low), t.count == 0
	}
	return v, nil
}
