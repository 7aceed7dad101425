package agg

import (
	"context"
	"math"

	"github.com/ifocus/ifocus-datasource/internal/table"
	"github.com/ifocus/ifocus-datasource/internal/vec"
)

var (
	_ = register(spread(1, false, "variance", "var_samp", "varsamp"))
	_ = register(spread(0, false, "var_pop", "varpop"))
	_ = register(spread(1, true, "stddev", "stddev_samp", "stddevsamp"))
	_ = register(spread(0, true, "stddev_pop", "stddevpop"))
)

// spread divides the squared deviations by the count less lost, and may take the root.
func spread(lost float64, root bool, names ...string) *Func {
	return &Func{
		Names:     names,
		Usage:     names[0] + "(x)",
		KeepsUnit: root,
		Bind: func(c *Call) error {
			c.Type = table.Float
			return c.oneNumber()
		},
		New: func(*Call) State { return &variances{lost: lost, root: root} },
	}
}

type variances struct {
	lost   float64
	root   bool
	groups []deviations
}

// deviations is updated as by Chan, Golub and LeVeque, which no offset of the values upsets.
type deviations struct{ count, mean, squares float64 }

func (d *deviations) add(o deviations) {
	if o.count == 0 {
		return
	}
	gap, share := o.mean-d.mean, o.count/(d.count+o.count)
	d.squares += o.squares + gap*share*d.count*gap
	d.mean += gap * share
	d.count += o.count
}

func (s *variances) Grow(groups int) { s.groups = vec.Extend(s.groups, groups) }
func (s *variances) Bytes() int64    { return int64(24 * cap(s.groups)) }

func (s *variances) Add(groups []uint32, args []table.Vector) {
	for row, g := range groups {
		if args[0].Type == table.Float {
			s.groups[g].add(deviations{count: 1, mean: args[0].Floats[row]})
		} else {
			s.groups[g].add(deviations{count: 1, mean: float64(args[0].Ints[row])})
		}
	}
}

func (s *variances) Merge(_ context.Context, other State, groups []uint32) {
	for i, part := range other.(*variances).groups {
		s.groups[groups[i]].add(part)
	}
}

func (s *variances) Result(_ context.Context, from, to int) (table.Vector, error) {
	return checkFinite(floatResult(from, to, func(g int) (float64, bool) {
		d := s.groups[g]
		variance := d.squares / (d.count - s.lost)
		if s.root {
			return math.Sqrt(variance), d.count > s.lost
		}
		return variance, d.count > s.lost
	}))
}
